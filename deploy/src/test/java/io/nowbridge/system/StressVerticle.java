package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.Namespace;
import io.nowbridge.NowServer;
import io.nowbridge.RoomOptions;
import io.vertx.core.Future;

/**
 * Turns each small call into much work for all loops. The other end is {@code system-test/stress}.
 */
public final class StressVerticle extends ControlVerticle {
  private static final String BALLAST = "x".repeat(12_000);

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    String node = config().getString("node");
    Namespace now = server.everyone().now();
    return Future.all(
        now.define("thread", call -> node + " " + Thread.currentThread().getName()),
        now.define("shout", call -> shout(server, call)),
        now.define(
            "shoutFromWorker",
            call -> vertx.executeBlocking(() -> shout(server, call), true).compose(done -> done)),
        server.rooms(
            "counter",
            room -> new RoomsVerticle.Counter(room, node),
            new RoomOptions().setHistorySize(10_000)));
  }

  /** The hall gets a sender's number, and the slow readers get far more than they can read. */
  private static Future<Void> shout(NowServer server, Call call) {
    String sender = call.arg(0, String.class);
    int number = call.arg(1, Integer.class);
    server.group("hall").now().send("hear", sender, number);
    server.group("slow").now().send("hear", BALLAST);
    server.group("hot").now().set("hot." + sender, number);
    return server.group("hall").now().set("last." + sender, number);
  }
}
