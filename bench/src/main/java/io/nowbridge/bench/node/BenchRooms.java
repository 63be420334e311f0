package io.nowbridge.bench.node;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomState;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/** The rooms that the benchmark calls. Anyone may enter them. */
public final class BenchRooms {
  private BenchRooms() {}

  private interface Open extends RoomLogic {
    @Override
    default void onJoin(Call join) {}
  }

  public record Counter(Room room) implements Open {
    @Remote
    public long increment() {
      return addOne(room.hidden());
    }

    /** Every member is sent the new count. */
    @Remote
    public long incrementShared() {
      return addOne(room);
    }

    /** The id of the process that owns the room. */
    @Remote
    public long owner() {
      return ProcessHandle.current().pid();
    }

    static long addOne(RoomState state) {
      Long before = state.get("count", Long.class);
      long count = before == null ? 1 : before + 1;
      state.set("count", count);
      return count;
    }
  }

  public record PostingRoom(Room room) implements Open {
    @Remote
    public void say(String text) {
      room.post("receive", text);
    }

    @Remote
    public void repeat(String text, int times) {
      for (int i = 0; i < times; i++) {
        say(text);
      }
    }
  }

  /** Each tick writes the latest move of every player who made one. */
  public static final class Game implements Open {
    private record Move(int x, int y, int step) {}

    private final Room room;
    private final Map<String, Move> moves = new HashMap<>();

    Game(Room room) {
      this.room = room;
      room.every(Duration.ofMillis(50), this::tick);
    }

    @Remote
    public void move(Client player, int x, int y, int step) {
      moves.put(player.id(), new Move(x, y, step));
    }

    @Override
    public void onLeave(Client player) {
      moves.remove(player.id());
      room.remove("players." + player.id());
    }

    private void tick() {
      moves.forEach(
          (id, move) -> {
            room.set("players." + id + ".x", move.x());
            room.set("players." + id + ".y", move.y());
            room.set("players." + id + ".step", move.step());
          });
      moves.clear();
    }
  }
}
