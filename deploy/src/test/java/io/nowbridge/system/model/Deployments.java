package io.nowbridge.system.model;

import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Service;
import io.nowbridge.system.Operation;
import io.nowbridge.system.Operations;
import io.vertx.core.Deployable;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.function.Function;

/** Verticles without sockets that a test deploys and undeploys while pages are connected. */
public final class Deployments {
  /** What the verticles offer, as functions or as a service. */
  public record Release(String label) {
    @Remote
    public String version() {
      return label;
    }
  }

  public interface Versioned {
    Future<String> version();
  }

  private Deployments() {}

  static void addTo(Operations operations, Vertx vertx, String node) {
    operations.add(
        "deployFunctions",
        op -> deploy(vertx, own -> own.everyone().now().expose("plugin", release(op, node))));
    operations.add(
        "deployService",
        op -> deploy(vertx, own -> own.publish(op.text("name"), release(op, node))));
    operations.add(
        "deployShowcase",
        op -> deploy(vertx, own -> own.service(op.text("name")).showToPages(op.path())));
    operations.add("undeploy", op -> vertx.undeploy(op.text("id")));
    operations.add("callService", op -> service(op).call("version", String.class));
    operations.add("callTypedService", op -> service(op).as(Versioned.class).version());
  }

  private static Future<String> deploy(Vertx vertx, Function<NowServer, Future<?>> setUp) {
    Deployable verticle = context -> NowServer.start(vertx).compose(setUp::apply);
    return vertx.deployVerticle(verticle);
  }

  private static Release release(Operation op, String node) {
    return new Release(op.text("name") + " on " + node);
  }

  private static Service service(Operation op) {
    Service service = op.server().service(op.text("name"));
    return op.json().containsKey("timeout") ? service.withTimeout(op.timeout()) : service;
  }
}
