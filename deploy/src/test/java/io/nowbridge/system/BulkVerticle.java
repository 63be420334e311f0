package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.nowbridge.impl.vertx.LocalNodeRegistry;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.json.JsonObject;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * An app that writes in bulk and guards {@code admin}. Its tests are in {@code system-test/cases}.
 */
public final class BulkVerticle extends ControlVerticle {
  private static final String ROW = "x".repeat(100_000);

  private final Map<String, Promise<Void>> gates = new HashMap<>();
  private final Map<String, Client> remembered = new HashMap<>();

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    server.intercept(
        (call, next) -> {
          if (call.path().startsWith("admin.")) {
            throw new NowException("admins_only", "Admins only");
          }
          return next.get();
        });
    NowFunction answer = call -> "ran";
    operations.add("setFunction", op -> op.now().set(op.path(), answer));
    operations.add("writeRows", op -> writeRows(op.now(), op.json().getInteger("count")));
    operations.add("countRows", op -> countRows(op.now()));
    operations.add("awaitsGate", op -> gates.containsKey(op.text("name")));
    operations.addVoid("openGate", op -> gates.remove(op.text("name")).complete());
    operations.addVoid("remember", op -> remembered.put(op.client().id(), op.client()));
    operations.add("kickRemembered", op -> remembered.remove(op.text("id")).kick("Out"));
    operations.addVoid("logJoins", BulkVerticle::logJoins);
    operations.add("writeUntilRefused", op -> inOneStep(server, () -> writeUntilRefused(op.now())));
    operations.add("writable", op -> server.writable());
    Namespace now = server.everyone().now();
    return Future.all(
        now.define("announceAndArchive", call -> announceAndArchive(server, call)),
        now.define("readAtGate", this::readAtGate));
  }

  /** Awaits none of its writes, so that only the answer to the call vouches for them. */
  private static Object announceAndArchive(NowServer server, Call call) {
    Namespace room = server.group(PageFunctions.text(call, 0)).now();
    room.send("receive", "news");
    room.set("topic", "owls");
    writeRows(server.group(PageFunctions.text(call, 1)).now(), call.arg(2, Integer.class));
    return "done";
  }

  /** {@code readAtGate(name, path)} reads when the test opens the gate of that name. */
  private Future<Object> readAtGate(Call call) {
    Promise<Void> gate = Promise.promise();
    gates.put(PageFunctions.text(call, 0), gate);
    return gate.future()
        .map(open -> call.client().now().get(PageFunctions.text(call, 1), Object.class));
  }

  private static Future<Void> writeRows(Namespace now, int count) {
    return Future.all(IntStream.range(0, count).mapToObj(n -> now.set("rows." + n, ROW)).toList())
        .mapEmpty();
  }

  /** Under the lock, the node cannot give a silent peer up halfway, however slow the machine. */
  private static <T> T inOneStep(NowServer server, Supplier<T> work) {
    return Objects.requireNonNull(LocalNodeRegistry.find(server.nodeId()))
        .infrastructure
        .nodeContext
        .guard()
        .get(work);
  }

  /** Overwrites {@code latest}, and tells how many writes were taken and why the next was not. */
  private static JsonObject writeUntilRefused(Namespace now) {
    for (int taken = 0; taken < 1000; taken++) {
      if (now.set("latest", Map.of("number", taken + 1, "row", ROW)).cause()
          instanceof NowException refusal) {
        return JsonObject.of("taken", taken, "code", refusal.code());
      }
    }
    throw new IllegalStateException("100 MB were taken");
  }

  private static int countRows(Namespace now) {
    JsonObject rows = now.get("rows", JsonObject.class);
    return rows == null ? 0 : rows.size();
  }

  private static void logJoins(Operation op) {
    op.group().onJoin(client -> EventLog.add(EventLog.event(op.text("type"), "", client)));
  }
}
