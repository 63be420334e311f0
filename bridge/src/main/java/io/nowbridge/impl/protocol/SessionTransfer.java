package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A session on its way from one live node to another.
 *
 * @param unacked null for an orphan
 * @param cursors how far the entries had been applied to it
 * @param waited how many milliseconds its client has been away
 * @param unanswered the node that each unanswered call of the page runs on, by the call's id
 */
public record SessionTransfer(
    SessionState state,
    @Nullable Unacked unacked,
    Cursors cursors,
    long waited,
    int answersDue,
    Map<Long, String> unanswered) {

  /** The messages after the last one that the client has acknowledged. */
  public record Unacked(long acked, List<QueuedMessage> messages) {}

  /** One message, and the path that it changes on the page, if any. */
  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  public record QueuedMessage(byte[] line, @Nullable Path written, boolean isState) {}

  public List<@Nullable Object> toTree() {
    List<Object> calls = new ArrayList<>();
    unanswered.forEach((id, node) -> calls.add(MessageFields.row(id, node)));
    Object unackedTree = unacked == null ? null : toTree(unacked);
    return MessageFields.row(
        state.toTree(), unackedTree, cursors.stamps(), waited, answersDue, calls);
  }

  private static Object toTree(Unacked unacked) {
    return MessageFields.row(
        unacked.acked,
        unacked.messages.stream()
            .map(l -> MessageFields.row(l.line, l.written, l.isState))
            .toList());
  }

  public static SessionTransfer fromTree(@Nullable Object encoded) {
    MessageFields tree = MessageFields.of(encoded);
    Map<Long, String> unanswered = new TreeMap<>();
    tree.rows(5).forEach(call -> unanswered.put(call.count(0), call.text(1)));
    return new SessionTransfer(
        SessionState.fromTree(tree.get(0)),
        tree.get(1) == null ? null : unacked(tree.fields(1)),
        new Cursors(tree.counts(2)),
        tree.count(3),
        (int) tree.count(4),
        unanswered);
  }

  private static Unacked unacked(MessageFields tree) {
    List<QueuedMessage> messages = new ArrayList<>();
    for (MessageFields row : tree.rows(1)) {
      messages.add(
          new QueuedMessage(
              row.bytes(0), row.get(1) == null ? null : row.pathOrRoot(1), row.flag(2)));
    }
    return new Unacked(tree.count(0), messages);
  }
}
