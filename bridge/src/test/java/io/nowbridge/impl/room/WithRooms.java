package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.api.ServerFactory;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.api.VerticlePlatform;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.node.ClusterServices;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.runtime.ManualMachine;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.BeforeEach;

/** One node with a clock that the test moves, and a room whose handlers the test gives. */
abstract class WithRooms {
  static final RoomStore.Key TABLE = new RoomStore.Key("table", "1");

  final ManualMachine machine = new ManualMachine();
  final ScriptedStore store = new ScriptedStore();
  final NowOptions nodeOptions = new NowOptions();
  final RoomOptions options = new RoomOptions();
  final List<String> events = new ArrayList<>();
  Consumer<Room> constructor = room -> {};
  BiConsumer<Room, Call> onJoin = (room, join) -> {};
  BiConsumer<Room, String> onAlarm = (room, key) -> {};
  Consumer<Room> onLeave = room -> {};
  Consumer<Room> script = room -> {};
  ServerImpl server;

  Node node;

  final class Table implements RoomLogic {
    private final Room room;
    private int cached;

    Table(Room room) {
      this.room = room;
      constructor.accept(room);
    }

    @Override
    public void onJoin(Call join) {
      onJoin.accept(room, join);
    }

    @Override
    public void onLeave(Client member) {
      onLeave.accept(room);
      room.afterCommit(() -> events.add("left " + member.userId()));
    }

    @Override
    public void onAlarm(String key) {
      onAlarm.accept(room, key);
      room.afterCommit(() -> events.add("alarm " + key));
    }

    @Remote
    public int add() {
      int count = Objects.requireNonNullElse(room.get("count", Integer.class), 0) + 1;
      room.set("count", count);
      return count;
    }

    @Remote
    public void say(Object text) {
      room.post("said", text);
    }

    @Remote
    public int run() {
      cached++;
      script.accept(room);
      return cached;
    }

    @Remote
    public String who(Client caller) {
      return caller == null ? "the server" : caller.userId() + " " + caller.user().encode();
    }

    @Remote
    public Object read() {
      return Player.json(List.of(room.get("", Map.class), room.hidden().get("", Map.class)));
    }
  }

  private static final class NoVerticles implements VerticlePlatform {
    @Override
    public VerticleInstance callingVerticle() {
      return null;
    }

    @Override
    public Runnable onUndeploy(VerticleInstance instance, Supplier<Future<Void>> cleanUp) {
      return () -> {};
    }

    @Override
    public Vertx vertx() {
      throw new UnsupportedOperationException();
    }
  }

  @BeforeEach
  void startNode() {
    node = new Node(machine, nodeOptions, ClusterServices.NONE, merged -> store);
    node.start();
    server =
        new ServerFactory(node, new NoVerticles())
            .open(new VerticleInstance(machine, "", "", false), nodeOptions);
    server.authenticate(
        handshake -> {
          String user = handshake.auth(String.class);
          if (!user.isEmpty()) {
            handshake.user().put("sub", user);
          }
          return Future.succeededFuture();
        });
  }

  void register() {
    await(server.rooms("table", Table::new, options));
  }

  /** Ends the node without a word to the store, and starts another. */
  void crash() {
    node.infrastructure.nodeContext.guard().stop();
    startNode();
    register();
  }

  Player player(String user) {
    return new Player(machine, server.acceptor(), user);
  }

  /** Runs a script as a handler, for the server. Gives the code of its error, or null. */
  String run(Consumer<Room> handler) {
    script = handler;
    Future<Integer> result = server.room("table", "1").call("run", Integer.class);
    machine.settle();
    assertThat(result.isComplete()).isTrue();
    return result.failed() ? ((NowException) result.cause()).code() : null;
  }

  String read() {
    return await(server.room("table", "1").call("read", String.class));
  }

  long stat(String name) {
    return server.stats().getJsonObject("rooms").getLong(name);
  }

  <T> T await(Future<T> future) {
    machine.settle();
    for (int i = 0; i < 4_000 && !future.isComplete(); i++) {
      machine.advance(10);
    }
    assertThat(future.isComplete()).isTrue();
    if (future.failed()) {
      throw (RuntimeException) future.cause();
    }
    return future.result();
  }
}
