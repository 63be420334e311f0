package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryMXBean;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;

/** The server API by name, for a test to call. */
public final class Operations {
  private final Map<String, Function<Operation, Object>> byName = new HashMap<>();
  private final NowServer server;
  private final String node;

  Operations(NowServer server, String node) {
    this.server = server;
    this.node = node;
    add("set", op -> op.now().set(op.path(), op.value()));
    add("get", op -> op.now().get(op.path(), Object.class));
    add("remove", op -> op.now().remove(op.path()));
    add("define", op -> op.now().define(op.path(), call -> ran(op, call)));
    addVoid("send", op -> op.now().send(op.path(), op.args()));
    add("call", op -> op.clientNow().call(op.path(), Object.class, op.args()));
    add("gather", Operations::gather);
    add("add", op -> op.group().add(op.text("id")));
    add("removeMember", op -> op.group().remove(op.text("id")));
    add("has", op -> op.group().has(op.text("id")));
    add("count", op -> op.group().count());
    add("members", op -> op.group().members().map(Operations::sorted));
    add("user", op -> op.client().user());
    addVoid("putUser", op -> op.client().user().put(op.text("key"), op.value()));
    add("groups", op -> op.client().groups().map(Operations::sorted));
    add("kick", op -> op.client().kick(op.text("reason")));
    add("groupNames", op -> server.groupNames().map(Operations::sorted));
    add("removeGroup", op -> server.removeGroup(op.text("group")));
    add(
        "room",
        op -> server.room(op.text("type"), op.text("id")).call(op.path(), Object.class, op.args()));
    add("stats", op -> server.stats());
    add("heap", op -> heapInUse());
    add("takeEvents", op -> EventLog.take());
  }

  /** Adds an operation, which returns a JSON value or a future of one. */
  public void add(String name, Function<Operation, Object> action) {
    byName.put(name, action);
  }

  public void addVoid(String name, Consumer<Operation> action) {
    add(
        name,
        op -> {
          action.accept(op);
          return null;
        });
  }

  /** Looks up all clients first, so that the operations themselves go out in a single turn. */
  Future<JsonArray> run(JsonArray requests) {
    Map<String, Future<Client>> lookups = new HashMap<>();
    List<Operation> operations =
        requests.stream().map(json -> new Operation((JsonObject) json, server, lookups)).toList();
    for (Operation operation : operations) {
      if (operation.json().containsKey("client")) {
        lookups.computeIfAbsent(operation.text("client"), server::client);
      }
    }
    return Future.join(List.copyOf(lookups.values()))
        .transform(lookedUp -> outcomes(operations.stream().map(this::issue).toList()));
  }

  private Future<?> issue(Operation operation) {
    try {
      Object result = byName.get(operation.text("op")).apply(operation);
      return result instanceof Future<?> future ? future : Future.succeededFuture(result);
    } catch (RuntimeException failure) {
      return Future.failedFuture(failure);
    }
  }

  private JsonObject ran(Operation definition, Call call) {
    EventLog.add(EventLog.event("ran", node, call.client()).put("path", call.path()));
    return JsonObject.of("value", definition.value(), "node", node, "client", call.client().id())
        .put("args", JsonArray.of(PageFunctions.values(call, 0)));
  }

  private static Future<JsonObject> gather(Operation op) {
    return op.groupNow().gather(op.path(), Object.class, op.args()).map(Operations::outcomesById);
  }

  static <T> JsonObject outcomesById(Map<String, AsyncResult<T>> results) {
    JsonObject byId = new JsonObject();
    results.forEach((id, result) -> byId.put(id, outcome(result)));
    return byId;
  }

  private static Future<JsonArray> outcomes(List<? extends Future<?>> results) {
    return Future.join(results)
        .otherwiseEmpty()
        .map(settled -> new JsonArray(results.stream().map(Operations::outcome).toList()));
  }

  private static JsonObject outcome(AsyncResult<?> result) {
    if (result.succeeded()) {
      return JsonObject.of("value", result.result());
    }
    JsonObject error =
        result.cause() instanceof NowException coded
            ? JsonObject.of("name", coded.name(), "code", coded.code())
            : JsonObject.of("name", result.cause().getClass().getSimpleName());
    return JsonObject.of("error", error.put("message", result.cause().getMessage()));
  }

  private static List<String> sorted(Collection<String> names) {
    return names.stream().sorted().toList();
  }

  private static long heapInUse() {
    MemoryMXBean memory = ManagementFactory.getMemoryMXBean();
    memory.gc();
    return memory.getHeapMemoryUsage().getUsed();
  }
}
