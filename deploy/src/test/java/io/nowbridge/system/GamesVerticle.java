package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.vertx.core.Future;
import java.util.Map;
import java.util.Objects;

/** Adds a room that publishes before it saves, which earlier releases cannot run. */
public final class GamesVerticle extends RoomsVerticle {
  /** Counts steps, and notes the time of the last. */
  public static final class Arena implements RoomLogic {
    private final Room room;
    private final String node;

    Arena(Room room, String node) {
      this.room = room;
      this.node = node;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    public void step() {
      int count = Objects.requireNonNullElse(room.get("last.count", Integer.class), 0) + 1;
      room.set("last", Map.of("count", count, "at", System.currentTimeMillis()));
    }

    @Remote
    public String owner() {
      return node;
    }
  }

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    String node = config().getString("node");
    RoomOptions relaxed = new RoomOptions().setSaveInterval(1_000);
    return Future.all(
        super.setUp(server, operations),
        server.rooms("arena", room -> new Arena(room, node), relaxed));
  }
}
