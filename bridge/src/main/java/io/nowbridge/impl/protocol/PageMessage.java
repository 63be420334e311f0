package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonReader;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a page sends, as docs/protocol.md describes it. */
public sealed interface PageMessage {
  int VERSION = 1;

  /** A message that has a number, and that the page sends again until it is acknowledged. */
  sealed interface Counted extends PageMessage {}

  /** With {@code reload}, a new page resumes the session, and brings writes of its own. */
  record Hello(
      @Nullable Object auth, List<OwnLayerEdit> writes, @Nullable Resume resume, boolean reload)
      implements PageMessage {}

  /** The session that a hello asks for, and how far its client has got. */
  /** An epoch of 0 stands for a client that did not name one. */
  record Resume(String id, String secret, long epoch, long received, long acked, Cursors cursors) {
    private static final int MAX_CURSORS = 4_096;
  }

  record Ack(long count) implements PageMessage {}

  record Auth(@Nullable Object credentials) implements PageMessage {}

  /** A request to a room. It is not counted, because the page repeats it until it is answered. */
  record ToRoom(String type, String id, RoomRequest request) implements PageMessage {}

  /** A one-way call to the room that has this alias on this socket. */
  record ToAlias(long alias, RoomRequest.Call call) implements PageMessage {}

  record Bye() implements PageMessage {}

  /** {@code seen} is how many counted messages the page had received when it wrote. */
  record Write(long seen, OwnLayerEdit edit) implements Counted {}

  /** An id of 0 asks for no answer, and a timeout of 0 for the default. */
  record Call(long id, Callee callee, List<@Nullable Object> args, long timeout)
      implements Counted {}

  record Result(String request, @Nullable Object value, @Nullable NowException error)
      implements Counted {}

  record Keep(FunctionHandle handle) implements Counted {}

  record Release(FunctionHandle handle) implements Counted {}

  record Skip() implements Counted {}

  /** It travels as a skip, so that a node of an earlier release passes over it. */
  record Cancel(long callId) implements Counted {}

  /** Throws {@code malformed} or {@code unsupported_version}. */
  static PageMessage read(MessageFields line) {
    if (line.get(0) instanceof Number) {
      Path function = Path.of(line.text(1));
      List<@Nullable Object> args = new ArrayList<>(line.items().subList(2, line.size()));
      return new ToAlias(line.count(0), RoomRequest.Call.oneWay(function, args));
    }
    return switch (line.type()) {
      case "call" -> call(line);
      case "room" ->
          new ToRoom(
              line.text(1),
              line.text(2),
              RoomRequest.fromPage(new MessageFields(line.items().subList(3, line.size()))));
      case "ack" -> new Ack(line.count(1));
      case "ok" -> new Result(line.text(1), line.get(2), null);
      case "err" -> new Result(line.text(1), null, line.error(2));
      case "set" -> new Write(line.count(1), OwnLayerEdit.set(line.path(2), line.get(3)));
      case "del" -> new Write(line.count(1), OwnLayerEdit.delete(line.path(2)));
      case "splice" ->
          new Write(
              line.count(1),
              new OwnLayerEdit(
                  OwnLayerEdit.Kind.SPLICE,
                  line.path(2),
                  line.list(5),
                  index(line, 3),
                  index(line, 4)));
      case "keep" -> new Keep(FunctionHandle.parse(line.text(1)));
      case "release" -> new Release(FunctionHandle.parse(line.text(1)));
      case "skip" -> line.get(1) == null ? new Skip() : new Cancel(line.count(1));
      case "hello" -> hello(line.pick(1, "v", "auth", "writes", "resume", "reload"));
      case "auth" -> new Auth(line.get(1));
      case "bye" -> new Bye();
      default -> throw ErrorCodes.malformed("An unknown type of message");
    };
  }

  /**
   * Reads enough from the start of a message to refuse it. Returns null if it cannot be refused
   * without closing the socket.
   */
  static @Nullable Counted stub(WireJsonReader reader, byte[] beginning) {
    MessageFields head = reader.head(beginning, 3);
    try {
      return switch (head.type()) {
        case "call" -> new Call(head.count(1), Path.ROOT, List.of(), 0);
        case "ok", "err" -> new Result(head.text(1), null, null);
        case "set", "del", "splice" -> new Write(head.count(1), OwnLayerEdit.delete(head.path(2)));
        default -> null;
      };
    } catch (NowException e) {
      return null;
    }
  }

  private static Call call(MessageFields line) {
    Callee callee =
        line.get(2) instanceof String handle ? FunctionHandle.parse(handle) : line.path(2);
    return new Call(line.count(1), callee, line.list(3), line.get(4) == null ? 0 : line.count(4));
  }

  private static int index(MessageFields line, int position) {
    return (int) Math.min(line.count(position), Integer.MAX_VALUE);
  }

  private static Hello hello(MessageFields hello) {
    if (hello.count(0) != VERSION) {
      throw new NowException("unsupported_version", "This server speaks protocol " + VERSION);
    }
    Resume resume =
        hello.get(3) == null
            ? null
            : resume(hello.pick(3, "id", "secret", "received", "acked", "cursors", "epoch"));
    boolean reload = resume != null && Boolean.TRUE.equals(hello.get(4));
    List<OwnLayerEdit> writes = new ArrayList<>();
    if (hello.get(2) != null && (resume == null || reload)) {
      hello.rows(2).forEach(row -> writes.add(OwnLayerEdit.set(row.path(0), row.get(1))));
    }
    return new Hello(hello.get(1), writes, resume, reload);
  }

  private static Resume resume(MessageFields fields) {
    if (fields.text(0).length() > 64
        || fields.text(1).length() > 64
        || fields.map(4).size() > Resume.MAX_CURSORS) {
      throw ErrorCodes.malformed("Not a session to resume");
    }
    Cursors cursors = new Cursors(fields.counts(4));
    long epoch = fields.get(5) instanceof Number ? fields.count(5) : 0;
    return new Resume(
        fields.text(0), fields.text(1), epoch, fields.count(2), fields.count(3), cursors);
  }
}
