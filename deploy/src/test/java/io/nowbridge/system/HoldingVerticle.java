package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.NowServer;
import io.nowbridge.RemoteFunction;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.HashMap;
import java.util.Map;

/** An app whose calls stay in flight for as long as a test wants, and that can flood a group. */
public final class HoldingVerticle extends ControlVerticle {
  private record Held(Call call, Promise<Object> result) {}

  private final Map<String, Held> held = new HashMap<>();

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    operations.add("holds", op -> held.containsKey(op.text("name")));
    operations.add("callBack", op -> callback(op.text("name")).call(Object.class, op.value()));
    operations.addVoid("finish", op -> held.remove(op.text("name")).result().complete(op.value()));
    operations.add("flood", op -> op.server().writable().onSuccess(v -> flood(op)));
    return server.everyone().now().define("hold", this::hold);
  }

  /** {@code hold(name, callback)} returns when the test finishes it. */
  private Future<Object> hold(Call call) {
    Promise<Object> result = Promise.promise();
    held.put(call.arg(0, String.class), new Held(call, result));
    return result.future();
  }

  private RemoteFunction callback(String name) {
    return held.get(name).call().callback(1);
  }

  /** Sends {@code receive(n, padding)} for {@code count} numbers, beginning with {@code first}. */
  private static void flood(Operation op) {
    String padding = "x".repeat(op.json().getInteger("bytes"));
    int first = op.json().getInteger("first");
    for (int n = first; n < first + op.json().getInteger("count"); n++) {
      op.now().send("receive", n, padding);
    }
  }
}
