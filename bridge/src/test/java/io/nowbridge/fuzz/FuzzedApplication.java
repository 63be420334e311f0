package io.nowbridge.fuzz;

import io.nowbridge.Call;
import io.nowbridge.Group;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

/** Lends pages most of the server's API. Each function takes a group, a path and a value. */
final class FuzzedApplication {
  static final String[] GROUPS = {"red", "blue", "everyone"};

  private final NowServer server;
  private final Map<String, NowFunction> functions = new TreeMap<>();
  private final List<Promise<Void>> waiting = new ArrayList<>();

  FuzzedApplication(NowServer server) {
    this.server = server;
    functions.put("echo", FuzzedApplication::value);
    functions.put("wait", call -> later());
    functions.put("closure", call -> (NowFunction) FuzzedApplication::value);
    functions.put("callBack", call -> call.callback(2).call(Object.class, value(call)));
    functions.put("join", call -> group(call).add(call.client().id()));
    functions.put("leave", call -> group(call).remove(call.client().id()));
    functions.put("set", call -> group(call).now().set(path(call), value(call)));
    functions.put("remove", call -> group(call).now().remove(path(call)));
    functions.put("gather", call -> group(call).now().gather(path(call), Object.class).mapEmpty());
    functions.put("setOwn", call -> call.client().now().set(path(call), value(call)));
    functions.put("getOwn", call -> call.client().now().get(path(call), Object.class));
    functions.put("callOwn", call -> call.client().now().call(path(call), Object.class));
    functions.put("defineOwn", call -> call.client().now().define(path(call), other -> null));
    functions.put("kick", call -> call.client().kick("Enough"));
    guard();
  }

  private void guard() {
    server.readOnly("fixed");
    server.validate("checked", write -> write.value(Integer.class));
    server.watch("a", write -> write.value(Object.class));
    server.intercept((call, next) -> next.get());
    server.authenticate(
        handshake -> {
          String user = Objects.toString(handshake.auth(Object.class), "anonymous");
          if (user.isEmpty()) {
            throw new NowException("forbidden", "Who are you?");
          }
          handshake.user().put("sub", user);
          return user.equals("later") ? later() : Future.succeededFuture();
        });
  }

  List<String> functionNames() {
    return List.copyOf(functions.keySet());
  }

  /** Runs before each input, since a write to everyone can replace a function. */
  void setUp() {
    functions.forEach(server.everyone().now()::define);
    server.group("closed").now().set("a", FuzzedPage.CANARY);
  }

  /** Ends what the application holds, so that whatever is left in the node has leaked. */
  Future<?> tearDown() {
    for (Promise<Void> promise : List.copyOf(waiting)) {
      promise.complete();
    }
    waiting.clear();
    List<Future<?>> steps = new ArrayList<>();
    for (String key : FuzzedPage.KEYS) {
      steps.add(server.everyone().now().remove(key).otherwiseEmpty());
    }
    List.of("red", "blue", "closed").forEach(name -> steps.add(server.removeGroup(name)));
    return Future.join(steps)
        .transform(removed -> server.everyone().members())
        .onSuccess(ids -> ids.forEach(id -> server.client(id).onSuccess(c -> c.kick("Done"))));
  }

  private Future<Void> later() {
    Promise<Void> promise = Promise.promise();
    waiting.add(promise);
    return promise.future();
  }

  private Group group(Call call) {
    String name = call.arg(0, String.class);
    return server.group(List.of(GROUPS).contains(String.valueOf(name)) ? name : GROUPS[0]);
  }

  private static String path(Call call) {
    return Objects.toString(call.arg(1, String.class), "a");
  }

  private static Object value(Call call) {
    return call.arg(2, Object.class);
  }
}
