package io.nowbridge.system.model;

import io.nowbridge.Call;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.nowbridge.RemoteFunction;
import io.nowbridge.system.EventLog;
import io.nowbridge.system.Operations;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** Server functions for the tests of calls, errors and callbacks. */
final class CallFunctions {
  // Static, because a page's call and the test's operation may reach different instances.
  private static final Map<String, RemoteFunction> HELD = new ConcurrentHashMap<>();
  private static final Map<String, Promise<Void>> GATES = new ConcurrentHashMap<>();

  record Request(Progress progress) {}

  record Progress(RemoteFunction report) {}

  private CallFunctions() {}

  static Future<?> define(NowServer server, Operations operations, String node) {
    operations.add("callHeld", op -> HELD.get(op.text("name")).call(Object.class, op.args()));
    operations.addVoid("release", op -> HELD.get(op.text("name")).release());
    operations.addVoid("openGate", op -> gate(op.text("name")).complete());
    Namespace now = server.everyone().now();
    return Future.all(
        List.of(
            now.define("bumpK", CallFunctions::bumpK),
            now.define("a", call -> call.client().now().call("b", String.class).map("a "::concat)),
            now.define("c", call -> "c"),
            now.define("whoAmI", call -> call.client().user()),
            now.define("wait", call -> gate(name(call)).future()),
            now.define("waitThenJoin", call -> waitThenJoin(server, call, node)),
            now.define("thread", call -> Thread.currentThread().getName()),
            now.define("reportThrice", CallFunctions::reportThrice),
            now.define("ignore", call -> null),
            now.define("counter", call -> Map.of("tools", List.of(counter()))),
            now.define("hold", call -> hold(call, call.callback(1))),
            now.define("keep", call -> hold(call, call.callback(1).keep())),
            now.define("errors.toCallback", call -> call.callback(0).call(Object.class, tooFar())),
            now.define("errors.reject", call -> Future.failedFuture(tooFar())),
            now.define("errors.raise", call -> raise(tooFar())),
            now.define("errors.crash", call -> raise(new IllegalStateException("deliberate"))),
            now.define("errors.describe", call -> describe(call.arg(0, NowException.class)))));
  }

  private static Integer bumpK(Call call) {
    Integer seen = call.client().now().get("k", Integer.class);
    call.client().now().set("k", 2);
    return seen;
  }

  private static Future<?> waitThenJoin(NowServer server, Call call, String node) {
    EventLog.add(EventLog.event("waiting", node, call.client()));
    return gate(name(call))
        .future()
        .compose(opened -> server.group("late").add(call.client().id()))
        .onFailure(
            failure ->
                EventLog.add(
                    EventLog.event("refused", node, call.client())
                        .put("error", describe((NowException) failure))));
  }

  private static Future<JsonArray> reportThrice(Call call) {
    RemoteFunction report = call.arg(0, Request.class).progress().report();
    report.send(1);
    report.send(2);
    return report.call(String.class, 3).map(answer -> JsonArray.of(answer));
  }

  private static NowFunction counter() {
    AtomicInteger count = new AtomicInteger();
    return call -> count.incrementAndGet();
  }

  private static Object hold(Call call, RemoteFunction function) {
    HELD.put(name(call), function);
    return null;
  }

  private static Promise<Void> gate(String name) {
    return GATES.computeIfAbsent(name, unused -> Promise.promise());
  }

  private static String name(Call call) {
    return call.arg(0, String.class);
  }

  private static NowException tooFar() {
    return new NowException("RangeError", "too_far", "Out of reach");
  }

  private static Object raise(RuntimeException failure) {
    throw failure;
  }

  private static JsonObject describe(NowException error) {
    return JsonObject.of("name", error.name(), "code", error.code(), "message", error.getMessage());
  }
}
