package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.Task;
import io.nowbridge.TaskResult;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

/** Matchmaking, secrets and tasks. The other end is {@code system-test/apps}. */
public final class AppsVerticle extends ControlVerticle {
  private static final int SEATS = 4;

  /** The attempts that wait for the test to finish them, by their task's id. */
  private static final Map<String, Promise<Void>> RUNNING = new ConcurrentHashMap<>();

  /** Refuses a fifth member by itself, if its type has no {@code maxMembers} that does. */
  public static final class Table implements RoomLogic {
    private final Room room;
    private final boolean counts;

    Table(Room room, boolean counts) {
      this.room = room;
      this.counts = counts;
    }

    @Override
    public void onJoin(Call join) {
      if (counts && room.members().size() >= SEATS) {
        throw new NowException("full", "All seats are taken");
      }
    }
  }

  public static final class Game implements RoomLogic {
    private final Room room;
    private final String node;

    Game(Room room, String node) {
      this.room = room;
      this.node = node;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    public String owner() {
      return node;
    }

    /** Each way to a secret, in one handler with public effects. */
    @Remote(serverOnly = true)
    public void deal(String round, Map<String, String> hands) {
      room.set("round", round);
      hands.forEach(
          (user, hand) -> {
            room.hidden().set("hands." + user, hand);
            room.user(user).reveal("hands." + user);
            room.user(user).send("whisper", hand);
          });
      room.post("dealt", round);
    }

    @Remote(serverOnly = true)
    public void makeNoise(int bytes) {
      room.send("noise", ".".repeat(bytes));
    }

    @Remote
    public String think() {
      return room.start("think");
    }

    @Remote(serverOnly = true)
    public void began(Object attempt) {
      room.append("attempts", attempt);
    }

    @Override
    public void onFinished(TaskResult result) {
      room.append(
          "results", result.error() == null ? result.value(Object.class) : result.error().code());
    }
  }

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    String node = config().getString("node");
    server.authenticate(
        handshake -> {
          handshake
              .user()
              .put("sub", Objects.requireNonNullElse(handshake.auth(String.class), "guest"));
          return Future.succeededFuture();
        });

    operations.add(
        "findRooms",
        op ->
            server
                .findRooms(op.text("type"), op.json().getJsonObject("where").getMap(), null, 1_000)
                .map(all -> all.stream().map(it -> List.of(it.id(), it.members())).toList()));
    operations.addVoid("finishTask", op -> RUNNING.remove(op.text("id")).complete());
    RoomOptions matched = new RoomOptions().setMatchBy("game");
    return server
        .task("think", task -> think(task, node))
        .compose(
            offered ->
                Future.all(
                    server.rooms(
                        "limited",
                        room -> new Table(room, false),
                        new RoomOptions(matched).setMaxMembers(SEATS)),
                    server.rooms("counting", room -> new Table(room, true), matched),
                    server.rooms("game", room -> new Game(room, node))));
  }

  private static Future<?> think(Task task, String node) {
    Promise<Void> finished = Promise.promise();
    RUNNING.put(task.id(), finished);
    Object attempt = Map.of("id", task.id(), "attempt", task.attempt(), "node", node);
    return task.room()
        .call("began", Void.class, attempt)
        .compose(told -> finished.future())
        .map(attempt);
  }
}
