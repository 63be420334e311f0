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
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

/** The app of {@code deploy/faults rooms}. The other end is {@code system-test/faults/rooms}. */
public final class RoomFaultVerticle extends ControlVerticle {
  /**
   * Each run of a handler adds a turn with a mark of its own, which names the turn before it. So a
   * turn shows which version of the room it belongs to, and a result which run it came from.
   */
  public static final class Chain implements RoomLogic {
    private final Room room;
    private final Records records;
    private final String node;
    private final int seats;

    /** A field, so that an object which outlives a rollback miscounts. */
    private int count;

    Chain(Room room, Records records, JsonObject config) {
      this.room = room;
      this.records = records;
      this.node = config.getString("node");
      this.seats = config.getInteger("seats");
      this.count = Objects.requireNonNullElse(room.hidden().get("count", Integer.class), 0);
    }

    /** An auditor gives an argument, and needs no seat. */
    @Override
    public void onJoin(Call join) {
      boolean isAuditor = join.argCount() > 0;
      turn(isAuditor ? "audit" : "join", join.client().id());
      if (!isAuditor && room.members().size() >= seats) {
        throw new NowException("full", "All seats are taken");
      }
    }

    @Override
    public void onLeave(Client member) {
      turn("leave", member.id());
    }

    @Override
    public void onAlarm(String key) {
      int call = Integer.parseInt(key);
      records.add(JsonObject.of("type", "rang", "call", call));
      turn("alarm", call);
    }

    @Remote
    public String add(int call) {
      return turn("add", call);
    }

    @Remote
    public String remind(int call, long millis) {
      room.schedule(String.valueOf(call), Duration.ofMillis(millis));
      return turn("remind", call);
    }

    @Remote
    public void fail(int call) {
      room.schedule(String.valueOf(call), Duration.ZERO);
      turn("fail", call);
      throw new NowException("refused", "This handler always throws");
    }

    @Remote
    public Set<String> members() {
      return room.members();
    }

    private String turn(String cause, Object subject) {
      String after = Objects.requireNonNullElse(room.get("mark", String.class), "");
      String mark = node + ":" + Long.toUnsignedString(ThreadLocalRandom.current().nextLong(), 36);
      room.hidden().set("count", ++count);
      room.set("count", count);
      room.post(
          "turn",
          Map.of("n", count, "mark", mark, "after", after, "cause", cause, "subject", subject));
      room.send("echo", mark);
      room.set("mark", mark);
      JsonObject effect = JsonObject.of("type", "effect", "room", room.id(), "mark", mark);
      room.afterCommit(() -> records.add(effect));
      return mark;
    }
  }

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    operations.add(
        "room", op -> server.room("chain", op.text("id")).call(op.path(), Object.class, op.args()));
    RoomOptions options = new RoomOptions().setHistorySize(10_000_000).setIdleTimeout(500);
    JsonObject config = config();
    return vertx
        .executeBlocking(() -> new Records(config.getString("records")))
        .compose(
            records -> server.rooms("chain", room -> new Chain(room, records, config), options));
  }
}
