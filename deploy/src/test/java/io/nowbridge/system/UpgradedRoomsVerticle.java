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

/** Version 2 of {@link RoomsVerticle}'s counter, and a room that uses what older nodes lack. */
public final class UpgradedRoomsVerticle extends ControlVerticle {
  /** It has renamed its variable, so version 1 would count from zero again. */
  public static final class Counter implements RoomLogic {
    private final Room room;

    Counter(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    @Override
    public void onUpgrade(int from) {
      room.set("total", room.get("count", Integer.class));
      room.remove("count");
    }

    @Remote
    public int add() {
      int total = Objects.requireNonNullElse(room.get("total", Integer.class), 0) + 1;
      room.set("total", total);
      return total;
    }

    @Remote
    public void edit(long replaced, Object value, long removed) {
      room.history().replace(replaced, value);
      room.history().remove(removed);
    }
  }

  public static final class Probe implements RoomLogic {
    private final Room room;

    Probe(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    public void post() {
      room.post("posted");
    }

    @Remote
    public void use(String feature) {
      switch (feature) {
        case "tell" -> room.tell("probe", "told", "post");
        case "start" -> room.start("nothing");
        case "reveal" -> room.user("ada").reveal("hand");
        case "list" -> room.list(Map.of("open", true));
        case "replace" -> room.history().replace(1, "new");
        case "remove" -> room.history().remove(1);
        case "removeBy" -> room.history().removeBy("ada");
        default -> throw new IllegalArgumentException(feature);
      }
    }
  }

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    operations.add("storedRooms", op -> server.storedRooms(op.text("type"), null, 1_000));
    return server
        .task("nothing", task -> Future.succeededFuture())
        .compose(
            offered ->
                Future.all(
                    server.rooms(
                        "counter",
                        Counter::new,
                        new RoomOptions().setVersion(2).setIdleTimeout(200)),
                    server.rooms("probe", Probe::new, new RoomOptions().setMatchBy())));
  }
}
