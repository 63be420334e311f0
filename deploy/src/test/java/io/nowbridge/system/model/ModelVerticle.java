package io.nowbridge.system.model;

import com.hazelcast.core.Hazelcast;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.system.ControlVerticle;
import io.nowbridge.system.EventLog;
import io.nowbridge.system.Operation;
import io.nowbridge.system.Operations;
import io.vertx.core.Future;
import io.vertx.core.http.HttpServer;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.util.HashMap;
import java.util.Map;

/** The app behind the behavioural suite in {@code system-test/model}. */
public final class ModelVerticle extends ControlVerticle {
  private final Map<String, NowServer> apps = new HashMap<>();

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    String node = config().getString("node");
    addListeners(server, node);
    operations.add("subscriptions", op -> vertx.executeBlocking(ModelVerticle::subscriptions));
    operations.add("startApp", this::startApp);
    operations.add("appStats", op -> apps.get(op.text("name")).stats());
    Deployments.addTo(operations, vertx, node);
    return Future.all(
        CallFunctions.define(server, operations, node),
        TypedApi.expose(server, operations),
        BusFunctions.define(server, operations, vertx));
  }

  private static void addListeners(NowServer server, String node) {
    server.onConnect(
        client -> {
          String visitor = client.now().get("visitor", String.class);
          if (visitor != null) {
            client.user().put("visitor", visitor);
            client.now().send("welcome", visitor, client.headers().get("Host"));
          }
        });
    server
        .group("watched room")
        .onJoin(client -> EventLog.add(EventLog.event("entered", node, client)))
        .onLeave(client -> EventLog.add(EventLog.event("exited", node, client)));
    server.watch(
        "profile.address",
        write ->
            EventLog.add(
                EventLog.event("write", node, write.client())
                    .put("path", write.path())
                    .put("value", write.value(Object.class))));
  }

  private static int subscriptions() {
    return Hazelcast.getAllHazelcastInstances()
        .iterator()
        .next()
        .getMultiMap("__vertx.subs")
        .size();
  }

  /** Serves another app, with options and a page of its own, and gives its port. */
  private Future<Integer> startApp(Operation op) {
    NowOptions options = new NowOptions(op.json().getJsonObject("options"));
    return NowServer.start(vertx, options)
        .compose(app -> defineIn(app, options.getName()).map(app))
        .compose(
            app -> {
              apps.put(options.getName(), app);
              Router router = Router.router(vertx);
              router.route("/nowjs/*").subRouter(app.router());
              router
                  .get("/")
                  .handler(
                      request ->
                          request
                              .response()
                              .putHeader("Content-Type", "text/html")
                              .end(op.text("page")));
              return vertx.createHttpServer().requestHandler(router).listen(0, "127.0.0.1");
            })
        .map(HttpServer::actualPort);
  }

  private static Future<Void> defineIn(NowServer app, String name) {
    app.onConnect(client -> client.now().send("greet", name));
    return app.everyone()
        .now()
        .define(
            "describe",
            call ->
                app.everyone()
                    .count()
                    .map(
                        clients ->
                            JsonObject.of("app", name, "clients", clients)
                                .put("mine", call.client().now().get("mine", Object.class))));
  }
}
