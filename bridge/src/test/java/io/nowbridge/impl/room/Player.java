package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.page.FakeSocket;
import io.nowbridge.impl.page.SocketAcceptor;
import io.nowbridge.impl.runtime.ManualMachine;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A page that speaks the wire protocol by hand, and keeps what a room has told it. */
final class Player {
  final String id;
  final List<MessageFields> heard = new ArrayList<>();
  MessageFields welcome;
  long number;

  private final ManualMachine machine;
  private final SocketAcceptor acceptor;
  private final String user;
  private FakeSocket socket;
  private long received;

  Player(ManualMachine machine, SocketAcceptor acceptor, String user) {
    this.machine = machine;
    this.acceptor = acceptor;
    this.user = user;
    open(Map.of());
    id = welcome.pick(1, "id").text(0);
  }

  void cut() {
    socket.close();
    machine.settle();
  }

  void resume(Map<String, Object> more) {
    String secret = welcome.pick(1, "secret").text(0);
    Map<String, Object> hello = new HashMap<>(more);
    hello.put(
        "resume",
        Map.of("id", id, "secret", secret, "received", received, "acked", 0, "cursors", Map.of()));
    open(hello);
  }

  boolean isClosed() {
    return socket.isClosed();
  }

  /** Sends without letting the server run. */
  void write(Object... items) {
    socket.feed(WireJsonWriter.line(items));
  }

  /** Sends a message to the room {@code table 1}, and lets the server run. */
  void say(Object... items) {
    List<Object> line = new ArrayList<>(List.of("room", "table", "1"));
    line.addAll(Arrays.asList(items));
    write(line.toArray());
    machine.settle();
  }

  Player join() {
    return join(Map.of());
  }

  Player join(Map<String, Object> options) {
    say("join", ++number, options);
    return this;
  }

  /** Attaches from the last position that it was told of. */
  void attach() {
    Object epoch = null;
    long seq = 0;
    for (MessageFields line : of("state", "attached", "turn")) {
      epoch = line.text(3).equals("turn") ? epoch : line.map(5).get("epoch");
      seq =
          line.text(3).equals("turn")
              ? line.count(4)
              : line.text(3).equals("state") ? line.pick(5, "seq").count(0) : seq;
    }
    say("attach", ++number, Map.of("epoch", epoch, "seq", seq, "post", 0));
  }

  /** The call's result, the code of its error, or "pending". */
  Object call(String function, Object... args) {
    say("call", ++number, List.of(function), Arrays.asList(args), 0);
    return answer(number);
  }

  Object answer(long request) {
    Object answer = "pending";
    for (MessageFields line : of("ok", "err", "left")) {
      if (line.count(4) == request) {
        answer = line.text(3).equals("ok") ? line.get(5) : line.error(5).code();
      }
    }
    return answer;
  }

  List<MessageFields> of(String... kinds) {
    return heard.stream()
        .filter(line -> line.type().equals("room") && List.of(kinds).contains(line.text(3)))
        .toList();
  }

  List<String> kinds() {
    return heard.stream()
        .filter(line -> line.type().equals("room"))
        .map(line -> line.text(3))
        .filter(kind -> !kind.equals("presence"))
        .toList();
  }

  /** A field of the last state. */
  Object state(String field) {
    List<MessageFields> states = of("state");
    assertThat(states).as("states among " + heard).isNotEmpty();
    return states.get(states.size() - 1).map(5).get(field);
  }

  /** The effects of each turn, as JSON with single quotes. */
  List<String> turns() {
    return of("turn").stream().map(line -> json(line.get(5))).toList();
  }

  /** The ids in its presence list, which it edits as the clients do. */
  List<String> presenceList() {
    Set<String> ids = new LinkedHashSet<>();
    for (MessageFields line : of("state", "attached", "presence")) {
      boolean isChange = line.text(3).equals("presence");
      MessageFields holder =
          isChange ? new MessageFields(List.of(line.get(4))) : line.pick(5, "presence");
      if (holder.get(0) != null) {
        MessageFields change = holder.pick(0, "all", "changed", "gone");
        boolean isWhole = change.get(0) != null;
        ids.removeIf(id -> isWhole || change.texts(2).contains(id));
        MessageFields members = change.fields(isWhole ? 0 : 1);
        for (int i = 0; i < members.size(); i++) {
          ids.add(members.pick(i, "clientId").text(0));
        }
      }
    }
    return List.copyOf(ids);
  }

  String lastPresence() {
    List<MessageFields> all = of("presence");
    return json(all.get(all.size() - 1).get(4));
  }

  static String json(Object tree) {
    return new String(WireJsonWriter.value(tree), StandardCharsets.UTF_8).replace('"', '\'');
  }

  private void open(Map<String, Object> more) {
    Map<String, Object> hello = new HashMap<>(more);
    hello.put("v", 1);
    hello.put("auth", user);
    socket = new FakeSocket(acceptor, this::hear);
    write("hello", hello);
    machine.advance(60);
  }

  private void hear(MessageFields line) {
    if (line.type().equals("welcome")) {
      welcome = line;
    } else if (!List.of("ack", "close", "lost").contains(line.type())) {
      received++;
    }
    if (line.type().equals("ping")) {
      long count = received;
      machine.execute(() -> write("ack", count));
    } else {
      heard.add(line);
    }
  }
}
