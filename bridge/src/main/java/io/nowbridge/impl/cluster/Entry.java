package io.nowbridge.impl.cluster;

import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.WireWriter;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * One thing that a node issues to a group or a client. A node's entries reach every other node in
 * the order of their stamps.
 *
 * @param request the id to answer, if the issuer waits for one
 */
public record Entry(
    Kind kind, String origin, long stamp, String target, @Nullable String request, Fields body) {
  public static final String TYPE = "entry";

  /** The order in which to replay the entries of several nodes; it respects cause and effect. */
  public static final Comparator<Entry> ORDER =
      Comparator.comparingLong(Entry::stamp).thenComparing(Entry::origin);

  /** Each kind, with the items of its body. */
  public enum Kind {
    /** To a group: path, arguments, excluded ids. */
    SEND,
    /** To a group, on every node: path, whether there is a value, value. */
    WRITE,
    /** To a group, on every node: nothing. Removes the group. */
    CLEAR,
    /** A path or a handle, arguments, deadline. */
    CALL,
    /** The answer to a page's call: its id, value, error. */
    REPLY,
    /** A handle, and whether to renew or release it. */
    LEASE,
    /** Nothing. Asks for the session's state. */
    DESCRIBE,
    /** A group's name. */
    JOIN,
    /** A group's name. */
    LEAVE,
    /** Path, whether there is a value, value, whether it is a defined function. */
    EDIT,
    /** A step that changes {@code user}. */
    USER,
    /** The reason. */
    KICK;

    public boolean isForGroup() {
      return this == SEND || isReplicated();
    }

    public boolean isReplicated() {
      return this == WRITE || this == CLEAR;
    }

    /** Whether it only passes something to a page, and changes nothing on the server. */
    public boolean isDelivery() {
      return this == SEND || this == CALL || this == REPLY || this == LEASE;
    }
  }

  /** A group's name or a client's id, marked so that the two cannot be confused. */
  public static String topic(boolean isGroup, String target) {
    return (isGroup ? "g" : "c") + target;
  }

  public String topic() {
    return topic(kind.isForGroup(), target);
  }

  public byte[] toLine() {
    return WireWriter.line(TYPE, kind.name(), origin, stamp, target, request, body.items());
  }

  public static Entry fromLine(Fields line) {
    return new Entry(
        Kind.valueOf(line.text(1)),
        line.text(2),
        line.count(3),
        line.text(4),
        line.optionalText(5),
        line.fields(6));
  }
}
