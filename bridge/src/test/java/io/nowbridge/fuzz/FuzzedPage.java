package io.nowbridge.fuzz;

import com.code_intelligence.jazzer.api.FuzzedDataProvider;
import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.page.FakeSocket;
import io.nowbridge.impl.page.SocketAcceptor;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** A page whose messages are mostly well formed, and otherwise whatever the fuzzer says. */
final class FuzzedPage {
  static final String[] KEYS = {"a", "b", "0", "1", "fixed", "checked", "echo", "core", "", "$x"};
  static final String CANARY = "for members only";

  private final FuzzedDataProvider data;
  private final SocketAcceptor acceptor;
  private final List<String> functions;
  private final List<FunctionHandle> handles;
  private final List<FakeSocket> sockets = new ArrayList<>();
  private final List<String> requests = new ArrayList<>(List.of("none"));
  private Map<String, Object> welcome = Map.of("id", "", "secret", "");
  private FakeSocket socket;
  private long received;

  /** The pages of one run share the handles that any of them has seen. */
  FuzzedPage(
      FuzzedDataProvider data,
      SocketAcceptor acceptor,
      List<String> functions,
      List<FunctionHandle> handles) {
    this.functions = functions;
    this.data = data;
    this.acceptor = acceptor;
    this.handles = handles;
  }

  void act() {
    if (socket == null || socket.isClosed()) {
      connect();
      return;
    }
    switch (data.consumeInt(0, 21)) {
      case 0, 1, 2, 3 -> send("call", data.consumeInt(0, 3), function(), arguments());
      case 4, 5, 6 -> send("set", near(received), path(), value(3));
      case 7 -> send("del", near(received), path());
      case 8 -> send("splice", near(received), path(), index(), index(), list(() -> value(2)));
      case 9 -> send("call", 1, data.consumeBoolean() ? path() : handle().toString(), arguments());
      case 10 -> send("ok", data.pickValue(requests), value(3));
      case 11 -> send("err", data.pickValue(requests), new NowException("code", "message"));
      case 12 -> send(data.consumeBoolean() ? "keep" : "release", handle().toString());
      case 13 -> send("ack", near(received));
      case 14 -> send("auth", user());
      case 15 -> send(data.pickValue(new String[] {"skip", "bye"}));
      case 16 -> socket.feed(data.consumeBytes(data.consumeInt(0, 100)));
      case 17 -> socket.feed(WireJsonWriter.line(mangledMessage()));
      case 18 -> socket.stalled = true;
      case 19 -> socket.close();
      case 20 -> connect();
      default -> hello();
    }
  }

  void sendRaw(byte[] bytes) {
    socket.feed(bytes);
  }

  void open() {
    socket = new FakeSocket(acceptor, this::heard);
    sockets.add(socket);
  }

  void closeSockets() {
    sockets.forEach(FakeSocket::close);
  }

  private void connect() {
    FakeSocket old = socket;
    open();
    if (old != null && data.consumeBoolean()) {
      old.close();
    }
    hello();
  }

  private void hello() {
    Map<String, Object> hello = new HashMap<>(Map.of("v", 1, "auth", user()));
    if (data.consumeBoolean()) {
      hello.put(
          "resume",
          Map.of(
              "id", welcome.get("id"),
              "secret", welcome.get("secret"),
              "received", near(received),
              "acked", index(),
              "cursors", Map.of()));
    } else {
      received = 0;
      hello.put("writes", list(() -> MessageFields.row(path(), value(2))));
    }
    send("hello", hello);
  }

  private void heard(MessageFields message) {
    if (new String(WireJsonWriter.value(message.items()), StandardCharsets.UTF_8)
        .contains(CANARY)) {
      throw new AssertionError("A page saw the value of a group that it is not in");
    }
    Trees.forEachHandle(message.items(), handles::add);
    switch (message.type()) {
      case "welcome" -> welcome = message.map(1);
      case "lost", "ack", "reauth", "close" -> {}
      default -> received++;
    }
    if (message.type().equals("call") && message.get(3) != null) {
      requests.add(message.text(3));
    }
  }

  private void send(Object... items) {
    socket.feed(WireJsonWriter.line(items));
  }

  private Object[] mangledMessage() {
    String[] types = {"set", "del", "splice", "call", "ok", "err", "keep", "ack", "hello"};
    return new Object[] {data.pickValue(types), value(2), value(2), value(2), value(1), value(1)};
  }

  private long near(long count) {
    return data.consumeInt(0, 7) < 7 ? count : Math.max(0, count + data.consumeInt(-3, 3));
  }

  private int index() {
    return data.consumeInt(0, 2);
  }

  private String user() {
    return data.consumeInt(0, 7) < 7 ? "ada" : data.pickValue(new String[] {"eve", "", "later"});
  }

  private List<String> function() {
    return List.of(data.pickValue(functions));
  }

  /** What every function of the application takes: a group, a path and a value. */
  private List<Object> arguments() {
    return MessageFields.row(
        data.pickValue(FuzzedApplication.GROUPS), String.join(".", path()), value(3));
  }

  private List<String> path() {
    List<String> path = new ArrayList<>(List.of(data.pickValue(KEYS)));
    path.addAll(list(() -> data.pickValue(KEYS)));
    return path;
  }

  private FunctionHandle handle() {
    FunctionHandle known =
        handles.isEmpty() ? new FunctionHandle("nobody", 1, "x") : data.pickValue(handles);
    return data.consumeInt(0, 3) < 3
        ? known
        : new FunctionHandle(known.owner(), index(), known.proof());
  }

  private <T> List<T> list(Supplier<T> item) {
    List<T> items = new ArrayList<>();
    for (int left = index(); left > 0; left--) {
      items.add(item.get());
    }
    return items;
  }

  private Object value(int depth) {
    return switch (data.consumeInt(0, depth == 0 ? 7 : 11)) {
      case 0 -> data.consumeInt(-1, 3);
      case 1 -> null;
      case 2 -> data.consumeString(8);
      case 3 -> new ClientFunctionId(data.consumeInt(1, 3));
      case 4 -> handle();
      case 5 -> data.consumeDouble();
      case 6 -> data.consumeBoolean() ? data.consumeLong() : Instant.EPOCH;
      case 7 -> "x".repeat(data.consumeInt(0, SessionFuzzer.MAX_MESSAGE));
      case 8, 9 -> list(() -> value(depth - 1));
      default -> {
        Map<String, Object> fields = new HashMap<>();
        list(() -> fields.put(data.pickValue(KEYS), value(depth - 1)));
        yield fields;
      }
    };
  }
}
