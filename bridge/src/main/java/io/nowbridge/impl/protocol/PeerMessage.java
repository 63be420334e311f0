package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.LayerChange;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.Collection;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A message on the link between two nodes, encoded as one line. */
public sealed interface PeerMessage {
  byte[] toLine();

  record Issued(Entry entry) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return entry.toLine();
    }
  }

  /** The request is null if the sender waits for no answer. */
  record Asked(@Nullable String request, PeerRequest question) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line(question.type(), request, question.toTree());
    }
  }

  record Answered(String request, @Nullable Object value, @Nullable NowException error)
      implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("answer", request, value, error);
    }
  }

  /** The sender holds a client. Of two claims, the one with the higher term wins. */
  record ClientClaim(String client, long term, Collection<String> groups, boolean isOrphan)
      implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("here", client, term, groups, isOrphan);
    }
  }

  /** A client of the sender has joined or left a group. */
  record MembershipChanged(String client, String group, boolean joined) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line(joined ? "join" : "leave", client, group);
    }
  }

  /** The sender no longer holds a client. The digest and the reason are set if it was kicked. */
  record Gone(String client, @Nullable String secretDigest, @Nullable String kickReason)
      implements PeerMessage {
    public Gone(String client) {
      this(client, null, null);
    }

    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("gone", client, secretDigest, kickReason);
    }
  }

  /** A client was kicked and must not resume on any node. Needs {@link ClusterFeature#KICKS}. */
  record Kicked(String client, @Nullable String secretDigest, String reason)
      implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("kicked", client, secretDigest, reason);
    }
  }

  /** The sender defines a function as of a stamp, or no longer does if the stamp is 0. */
  record Defined(String group, Path path, long stamp) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("defined", group, path, stamp);
    }
  }

  /** A write that the sender knows of, in no particular order. */
  record Changed(String group, LayerChange change) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("change", group, change.toTree());
    }
  }

  /**
   * The entries that the receiver missed, by topic. Up to {@code unknownUpTo} the topics are
   * unknown.
   */
  record Missed(long unknownUpTo, Map<String, StampRange> byTopic) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("missed", unknownUpTo, StampRange.toTree(byTopic));
    }
  }

  /** Renews or releases a function of the receiver. */
  record Leased(FunctionHandle handle, boolean renew) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("lease", handle, renew);
    }
  }

  /** The receiver has had all of the sender's entries up to a stamp. */
  record UpTo(long stamp) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("upTo", stamp);
    }
  }

  /** Needs {@link ClusterFeature#ROOMS}. */
  record OfRooms(RoomMessage message) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("room", message.toTree());
    }
  }

  record Draining(boolean isDraining) implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("draining", isDraining);
    }
  }

  /** The sender has finished sending the state with which a link begins. */
  record Synced() implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("synced");
    }
  }

  record Bye() implements PeerMessage {
    @Override
    public byte[] toLine() {
      return WireJsonWriter.line("bye");
    }
  }

  static PeerMessage read(MessageFields line) {
    return switch (line.type()) {
      case Entry.TYPE -> new Issued(Entry.read(line));
      case "answer" -> new Answered(line.text(1), line.get(2), line.optionalError(3));
      case "here" -> new ClientClaim(line.text(1), line.count(2), line.texts(3), line.flag(4));
      case "join", "leave" ->
          new MembershipChanged(line.text(1), line.text(2), line.type().equals("join"));
      case "gone" -> new Gone(line.text(1), line.optionalText(2), line.optionalText(3));
      case "kicked" -> new Kicked(line.text(1), line.optionalText(2), line.text(3));
      case "defined" -> new Defined(line.text(1), line.path(2), line.count(3));
      case "change" -> new Changed(line.text(1), LayerChange.fromTree(line.fields(2)));
      case "missed" -> new Missed(line.count(1), StampRange.read(line.map(2)));
      case "lease" -> new Leased(line.handle(1), line.flag(2));
      case "upTo" -> new UpTo(line.count(1));
      case "room" -> new OfRooms(RoomMessage.read(line.fields(1)));
      case "draining" -> new Draining(line.flag(1));
      case "synced" -> new Synced();
      case "bye" -> new Bye();
      default -> new Asked(line.get(1) instanceof String id ? id : null, PeerRequest.read(line));
    };
  }
}
