package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonWriter;

/** One line of a chunk of a node's backup. */
public sealed interface NodeBackupLine {
  byte[] toLine();

  record Journaled(Entry entry) implements NodeBackupLine {
    @Override
    public byte[] toLine() {
      return entry.toLine();
    }
  }

  /** A session has opened on the node. */
  record Opened(SessionState state) implements NodeBackupLine {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("open", state.toTree());
    }
  }

  /** One change to a session, with its number and the session's counters after it. */
  record Stepped(String client, long number, long received, long changedAt, SessionChange step)
      implements NodeBackupLine {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("step", client, number, received, changedAt, step.toTree());
    }
  }

  static NodeBackupLine read(MessageFields line) {
    return switch (line.type()) {
      case Entry.TYPE -> new Journaled(Entry.read(line));
      case "open" -> new Opened(SessionState.fromTree(line.get(1)));
      case "step" ->
          new Stepped(
              line.text(1),
              line.count(2),
              line.count(3),
              line.count(4),
              SessionChange.read(line.fields(5)));
      default -> throw ErrorCodes.malformed("Unknown line " + ErrorCodes.quote(line.type()));
    };
  }
}
