package io.nowbridge.spring;

import io.vertx.core.Deployable;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Vertx;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Supplier;

/** Verticles that stop in the reverse order of their start. The methods block. */
final class Deployments {
  private final Vertx vertx;
  private final Deque<String> ids = new ArrayDeque<>();

  Deployments(Vertx vertx) {
    this.vertx = vertx;
  }

  void deploy(Deployable verticle, DeploymentOptions options) {
    ids.push(vertx.deployVerticle(verticle, options).await());
  }

  void deployInstances(Supplier<Deployable> verticles, DeploymentOptions options) {
    ids.push(vertx.deployVerticle(verticles, options).await());
  }

  void undeployAll(long drainTimeout) {
    while (!ids.isEmpty()) {
      LifecycleHelpers.finish("stop a verticle", vertx.undeploy(ids.pop()), drainTimeout);
    }
  }
}
