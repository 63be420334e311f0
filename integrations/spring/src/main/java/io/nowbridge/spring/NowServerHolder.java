package io.nowbridge.spring;

import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import org.springframework.beans.factory.DisposableBean;

/**
 * Starts the server that beans are given, and stops it after them. That server takes no sockets.
 */
final class NowServerHolder implements DisposableBean {
  final NowServer server;

  private final Vertx vertx;
  private final String deployment;
  private final long drainTimeout;

  NowServerHolder(Vertx vertx, NowBridgeProperties settings) {
    if (settings.cluster() != null && !vertx.isClustered()) {
      throw new SetupException(
          "There are settings under nowbridge.cluster, but your own Vertx bean is not clustered",
          "Remove that bean, or make it with NowCluster.join.");
    }
    this.vertx = vertx;
    this.drainTimeout = settings.options().getDrainTimeout();
    Promise<NowServer> started = Promise.promise();
    try {
      deployment =
          vertx
              .deployVerticle(
                  context -> NowServer.start(vertx, settings.options()).onComplete(started),
                  LifecycleHelpers.offTheEventLoop())
              .await();
    } catch (IllegalArgumentException | NowException e) {
      throw SetupException.inSettings("nowbridge.options", e);
    }
    server = started.future().await();
  }

  @Override
  public void destroy() {
    LifecycleHelpers.finish("drain the node", vertx.undeploy(deployment), drainTimeout);
  }
}
