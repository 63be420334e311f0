package io.nowbridge.support;

import io.nowbridge.Group;
import io.nowbridge.Namespace;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServer;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.io.OutputStream;

/**
 * A node in a JVM of its own, with default limits except for four times the usual intake. It prints
 * its port, and ends with its input.
 */
public final class SmallNode {
  private SmallNode() {}

  public static void main(String[] args) throws IOException {
    Vertx vertx = Vertx.vertx();
    // However slow the machine, no session ends by the clock and so takes its load off the node.
    NowOptions options = new NowOptions().setHeartbeatTimeout(600_000).setMaxNodeIntake(64 << 20);
    NowServer server = NowServer.start(vertx, options).await();
    Group room = server.group("room");
    String megabyte = "x".repeat(1_000_000);
    Namespace now = server.everyone().now();
    now.define("echo", call -> call.arg(0, Object.class));
    now.define("slow", call -> vertx.timer(5_000));
    now.define("join", call -> room.add(call.client().id()));
    now.define(
        "broadcast",
        call -> {
          room.now().send("receive", megabyte);
          return room.count();
        });
    now.define(
        "whisper",
        call ->
            server
                .client(call.arg(0, String.class))
                .onSuccess(client -> client.now().send("receive", megabyte))
                .map(true)
                .otherwise(false));

    Router router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(server.router());
    HttpServer http =
        vertx.createHttpServer().requestHandler(router).listen(0, "127.0.0.1").await();
    System.out.println("port " + http.actualPort());
    System.in.transferTo(OutputStream.nullOutputStream());
    System.exit(0);
  }
}
