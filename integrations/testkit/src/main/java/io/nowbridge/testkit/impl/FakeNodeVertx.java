package io.nowbridge.testkit.impl;

import io.nowbridge.sim.world.SimHost;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import java.util.concurrent.Callable;

/** Stands in for a node's Vert.x, which only has to provide a worker for methods that block. */
public final class FakeNodeVertx {
  private final SimHost host;

  private FakeNodeVertx(SimHost host) {
    this.host = host;
  }

  static Vertx of(SimHost host) {
    return PartialProxy.of(Vertx.class, new FakeNodeVertx(host));
  }

  public <T> Future<T> executeBlocking(Callable<T> work, boolean ordered) {
    Promise<T> result = host.callerLoop().promise();
    host.offload(() -> attempt(work)).thenAccept(outcome -> outcome.onComplete(result));
    return result.future();
  }

  static <T> Future<T> attempt(Callable<T> work) {
    try {
      return Future.succeededFuture(work.call());
    } catch (Throwable e) {
      return Future.failedFuture(e);
    }
  }
}
