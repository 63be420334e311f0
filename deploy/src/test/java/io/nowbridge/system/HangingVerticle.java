package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.cluster.ClusterOptions;
import io.nowbridge.cluster.NowCluster;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.util.Objects;

/**
 * An app whose code blocks its thread when asked to. It runs under the launcher, or from {@link
 * #main} as the only verticle of its process, as in the guide.
 */
public final class HangingVerticle extends VerticleBase {
  public static final class Counter implements RoomLogic {
    private final Room room;
    private final String node;

    Counter(Room room, String node) {
      this.room = room;
      this.node = node;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    public int add() {
      int count = Objects.requireNonNullElse(room.get("count", Integer.class), 0) + 1;
      room.set("count", count);
      return count;
    }

    @Remote
    public String owner() {
      return node;
    }

    @Remote
    public void addAndBlock(long millis) {
      add();
      block(room.id(), millis);
    }
  }

  /** The argument is a JSON object with the keys cluster, now, node and port. */
  public static void main(String[] args) {
    JsonObject config = new JsonObject(args[0]);
    NowCluster.join(new ClusterOptions(config.getJsonObject("cluster")))
        .await()
        .deployVerticle(new HangingVerticle(), new DeploymentOptions().setConfig(config))
        .await();
    System.out.println("Listening");
  }

  @Override
  public Future<?> start() {
    return NowServer.start(vertx, new NowOptions(config().getJsonObject("now", new JsonObject())))
        .compose(server -> setUp(server).compose(v -> listen(server)));
  }

  private Future<Void> setUp(NowServer server) {
    server.authenticate(
        handshake -> {
          Long millis = handshake.auth(Long.class);
          if (millis != null) {
            block("authenticate", millis);
          }
          return Future.succeededFuture();
        });
    server
        .everyone()
        .now()
        .define(
            "blockLater", call -> vertx.setTimer(1, id -> block("timer", call.arg(0, Long.class))));
    return server.rooms("counter", room -> new Counter(room, config().getString("node")));
  }

  private Future<?> listen(NowServer server) {
    Integer port = config().getInteger("port");
    if (port == null) {
      return Future.succeededFuture();
    }
    Router router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(server.router());
    router.get("/stats").respond(request -> Future.succeededFuture(server.stats()));
    router.get("/health/live").respond(request -> server.live().map(new JsonObject()));
    return vertx.createHttpServer().requestHandler(router).listen(port, "127.0.0.1");
  }

  private static void block(String what, long millis) {
    System.out.println("Blocking in " + what);
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
    System.out.println("Back from " + what);
  }
}
