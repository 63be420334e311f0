package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;

/**
 * The app of the fault harness. Each function takes the call's number first, and is recorded before
 * it runs. The other end is {@code system-test/faults/harness/clients.js}.
 */
public final class FaultVerticle extends ControlVerticle {
  /** Large values overwrite each other, so that a room stays under a megabyte. */
  private static final int BULK_SLOTS = 8;

  private NowServer server;
  private Records records;

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    this.server = server;
    server.onLeave((group, client) -> recordLeave(group.name(), client));
    server.onDisconnect(client -> recordLeave("everyone", client));
    return vertx
        .executeBlocking(() -> records = new Records(config().getString("records")))
        .compose(
            opened ->
                Future.all(
                    define("say", this::say),
                    define("note", this::note),
                    define("ask", this::ask),
                    define("join", call -> room(call).add(call.client().id())),
                    define("leave", call -> room(call).remove(call.client().id()))));
  }

  private Object say(Call call) {
    room(call).now().send("hear", number(call), call.client().id());
    return call.client().now().get("saying", Integer.class);
  }

  /** Writes variables that all members compete for, and one that is the caller's alone. */
  private Object note(Call call) {
    Group room = room(call);
    String name = call.client().now().get("name", String.class);
    String slot = room.name() + ".bulk.slot" + number(call) % BULK_SLOTS;
    return Future.all(
            call.argCount() > 2
                ? room.now().set(slot, call.arg(2, String.class))
                : Future.succeededFuture(),
            room.now().set(room.name() + ".topic", number(call)),
            room.now().set(room.name() + ".notes." + name, number(call)))
        .mapEmpty();
  }

  private Object ask(Call call) {
    return server
        .client(call.arg(1, String.class))
        .compose(other -> other.now().call("answer", Integer.class, number(call)));
  }

  private Future<Void> define(String name, NowFunction function) {
    NowFunction recorded =
        call -> {
          records.add(JsonObject.of("type", "ran", "call", number(call), "where", "server"));
          return function.apply(call);
        };
    return server.everyone().now().define("workload." + name, recorded);
  }

  private void recordLeave(String room, Client client) {
    records.add(JsonObject.of("type", "left", "id", client.id(), "room", room));
  }

  private Group room(Call call) {
    return server.group(call.arg(1, String.class));
  }

  private static Integer number(Call call) {
    return call.arg(0, Integer.class);
  }
}
