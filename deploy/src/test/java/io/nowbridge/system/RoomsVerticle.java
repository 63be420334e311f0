package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;

/** Rooms with four seats, and rooms that count. The other end is {@code system-test/rooms}. */
public class RoomsVerticle extends ControlVerticle {
  /** Lets four in, and notes who has left. */
  public static final class Table implements RoomLogic {
    private final Room room;

    Table(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {
      if (room.members().size() >= 4) {
        throw new NowException("full", "All seats are taken");
      }
    }

    @Override
    public void onLeave(Client member) {
      room.append("left", member.id());
    }

    @Remote
    public Map<String, Object> read() {
      return Map.of("members", room.members(), "state", room.get("", Object.class));
    }
  }

  /** Posts each number that it counts. */
  public static final class Counter implements RoomLogic {
    private final Room room;
    private final String node;

    Counter(Room room, String node) {
      this.room = room;
      this.node = node;
    }

    @Override
    public void onJoin(Call join) {}

    @Override
    public void onLeave(Client member) {
      room.append("left", member.id());
    }

    @Override
    public void onAlarm(String key) {
      room.append("rung", key);
    }

    @Remote
    public int add() {
      int count = Objects.requireNonNullElse(room.get("count", Integer.class), 0) + 1;
      room.set("count", count);
      room.post("counted", count);
      return count;
    }

    @Remote
    public void remind(String key, long millis) {
      room.schedule(key, Duration.ofMillis(millis));
    }

    @Remote
    public String owner() {
      return node;
    }
  }

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    String node = config().getString("node");
    operations.add(
        "room",
        op -> server.room(op.text("type"), op.text("id")).call(op.path(), Object.class, op.args()));
    return Future.all(
        server.rooms("table", Table::new),
        server.rooms(
            "counter",
            room -> new Counter(room, node),
            new RoomOptions().setHistorySize(1_000_000)));
  }
}
