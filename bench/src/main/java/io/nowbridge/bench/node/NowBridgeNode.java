package io.nowbridge.bench.node;

import static java.util.Objects.requireNonNull;

import io.nowbridge.Call;
import io.nowbridge.Group;
import io.nowbridge.Namespace;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** One NowBridge node, on the public API and with default options. */
public final class NowBridgeNode {
  private final Vertx vertx;
  private final int port;

  private NowBridgeNode(Vertx vertx, int port) {
    this.vertx = vertx;
    this.port = port;
  }

  public static void main(String[] args) throws IOException {
    NodeArguments arguments = NodeArguments.parse(args);
    Vertx vertx = arguments.join();
    NodeArguments.deploy(vertx, new NowBridgeNode(vertx, arguments.port())::start);
    arguments.serve(vertx);
  }

  private Future<?> start() {
    return NowServer.start(vertx)
        .compose(
            server -> {
              if (Boolean.getBoolean("bench.interceptor")) {
                server.intercept((call, next) -> next.get());
              }
              Router router = Router.router(vertx);
              router.route("/nowjs/*").subRouter(server.router());
              router.get("/stats").handler(request -> request.json(server.stats()));
              router.get("/threads").handler(request -> request.json(ThreadTimes.read()));
              router
                  .get("/safe")
                  .blockingHandler(request -> request.json(NodeArguments.hasAllBackups()));
              return Future.all(
                      defineWorkloads(server), defineMeasures(server), defineGrowthAndSoak(server))
                  .compose(defined -> NodeArguments.listen(vertx, router, port));
            });
  }

  static Future<?> defineWorkloads(NowServer server) {
    Namespace now = server.everyone().now();
    return Future.all(
        now.define("echo", call -> text(call, 0)),
        now.define("join", call -> server.group(text(call, 0)).add(call.client().id())),
        now.define(
            "say",
            call -> {
              server.group(text(call, 0)).now().send("receive", text(call, 1));
              return null;
            }));
  }

  private static Future<?> defineMeasures(NowServer server) {
    Namespace now = server.everyone().now();
    return Future.all(
        now.define("setOwn", call -> call.client().now().set("count", number(call, 0))),
        now.define(
            "setShared", call -> server.group("writers").now().set("total", number(call, 0))));
  }

  private static Future<?> defineGrowthAndSoak(NowServer server) {
    Namespace now = server.everyone().now();
    return Future.all(
        now.define("leave", call -> server.group(text(call, 0)).remove(call.client().id())),
        now.define(
            "joinGroups",
            call -> times(number(call, 0), i -> ownGroup(server, call, i).add(call.client().id()))),
        now.define(
            "leaveGroups",
            call ->
                times(number(call, 0), i -> ownGroup(server, call, i).remove(call.client().id()))),
        now.define(
            "writeKeys",
            call -> {
              Namespace group = server.group(text(call, 0)).now();
              int first = number(call, 1);
              int value = number(call, 3);
              return times(number(call, 2), i -> group.set("table.k" + (first + i), value));
            }),
        now.define("removeKeys", call -> server.group(text(call, 0)).now().remove("table")),
        now.define(
            "callBack",
            call -> {
              call.callback(0).send(text(call, 1));
              return null;
            }));
  }

  private static Group ownGroup(NowServer server, Call call, int index) {
    return server.group(call.client().id() + "-" + index);
  }

  private static Future<Void> times(int count, IntFunction<Future<Void>> action) {
    return Future.all(IntStream.range(0, count).mapToObj(action).toList()).mapEmpty();
  }

  private static String text(Call call, int index) {
    return requireNonNull(call.arg(index, String.class));
  }

  static int number(Call call, int index) {
    return requireNonNull(call.arg(index, Integer.class));
  }
}
