package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One operation that a node issues to a group or a client. A node's entries reach every other node
 * in the order of their stamps.
 *
 * @param target the group's name or the client's id
 * @param request the id to answer, if the issuer waits for an answer
 */
public record Entry(
    String origin, long stamp, String target, @Nullable String request, EntryAction action) {
  static final String TYPE = "entry";

  /** The order in which to replay the entries of several nodes; it respects cause and effect. */
  public static final Comparator<Entry> ORDER =
      Comparator.comparingLong(Entry::stamp).thenComparing(Entry::origin);

  /** A topic is a group's name or a client's id, marked so that the two cannot be confused. */
  public static String groupTopic(String group) {
    return "g" + group;
  }

  public static String clientTopic(String client) {
    return "c" + client;
  }

  public String topic() {
    return kind().isForGroup() ? groupTopic(target) : clientTopic(target);
  }

  public EntryAction.Kind kind() {
    return action.kind();
  }

  public byte[] toLine() {
    return WireJsonWriter.line(
        TYPE, kind().name(), origin, stamp, target, request, action.toTree());
  }

  public static List<Entry> fromLines(byte[] lines) {
    return LineSplitter.trustedLines(lines).stream().map(Entry::read).toList();
  }

  static Entry read(MessageFields line) {
    EntryAction action = EntryAction.read(line.text(1), line.fields(6));
    return new Entry(line.text(2), line.count(3), line.text(4), line.optionalText(5), action);
  }
}
