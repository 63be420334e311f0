package io.nowbridge.testkit.rooms;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomHandle;
import io.nowbridge.RoomLogic;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Function;

/** A room whose handlers a test writes on the spot. */
class ScriptedRoom implements RoomLogic {
  private static final List<Function<Room, Object>> SCRIPTS = new CopyOnWriteArrayList<>();

  final Room room;

  ScriptedRoom(Room room) {
    this.room = room;
  }

  /** The argument with which {@link #run} runs a script. */
  static int script(Function<Room, Object> script) {
    SCRIPTS.add(script);
    return SCRIPTS.indexOf(script);
  }

  static Object ask(TestCluster cluster, RoomHandle room, Function<Room, Object> script) {
    return cluster.await(room.call("run", Object.class, script(script)));
  }

  static void act(TestCluster cluster, RoomHandle room, Consumer<Room> script) {
    ask(
        cluster,
        room,
        it -> {
          script.accept(it);
          return null;
        });
  }

  /** The code of the error that an action must end with. */
  static String code(Runnable action) {
    try {
      action.run();
    } catch (NowException e) {
      return e.code();
    }
    throw new AssertionError("It did not fail");
  }

  static NowServer withUsers(NowServer server) {
    return server.authenticate(
        it -> Future.succeededFuture(it.user().put("sub", it.auth(String.class))));
  }

  static NowClient login(TestCluster cluster, int node, String user) {
    NowClient client = cluster.client(node, new NowClientOptions().setAuth(user));
    cluster.await(client.connect());
    return client;
  }

  static ClientRoom join(TestCluster cluster, NowClient client, String type, String id) {
    ClientRoom room = client.room(type, id);
    cluster.await(room.join(0));
    return room;
  }

  @Override
  public void onJoin(Call join) {}

  @Remote
  public Object run(int script) {
    return SCRIPTS.get(script).apply(room);
  }
}
