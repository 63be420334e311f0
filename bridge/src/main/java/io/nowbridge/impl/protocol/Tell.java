package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.MessageFields;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One saved call to another room, with the records that go with it. Their rows are stored.
 *
 * @param number rises with each tell of the sender, whatever its target
 * @param trace the headers of a tracer, if the sender's handler was traced
 */
public record Tell(
    long number, String function, List<@Nullable Object> args, Map<String, String> trace) {
  /** A sender's oldest unconfirmed tells to one room. The stamp is the time of its last commit. */
  public record Batch(String sender, long stamp, List<Tell> tells) {
    public static Batch read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Batch(row.text(0), row.count(1), row.list(2).stream().map(Tell::read).toList());
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(sender, stamp, RoomLogEntry.each(tells, Tell::toTree));
    }
  }

  /** The sender has saved the outcome of all its tells up to a number. */
  public record Settled(String sender, long stamp, long upTo) {
    public static Settled read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Settled(row.text(0), row.count(1), row.count(2));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(sender, stamp, upTo);
    }
  }

  /**
   * What a room knows of one sender, which is also its answer to a batch.
   *
   * @param last the number of the sender's last tell that ran
   * @param settledAt the stamp with which the sender said that all is settled, or 0
   * @param refusals the errors that the sender may not have saved yet, by the tell's number
   */
  public record Receipt(long last, long settledAt, Map<String, @Nullable Object> refusals) {
    public static Receipt read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Receipt(row.count(0), row.count(1), row.map(2));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(last, settledAt, refusals);
    }
  }

  /** A tell whose target, which the type and the id name, threw. */
  public record Refusal(String type, String id, Tell tell, NowException why) {
    public static Refusal read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Refusal(row.text(0), row.text(1), Tell.read(row.get(2)), row.error(3));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(type, id, tell.toTree(), why);
    }
  }

  public Object toTree() {
    return List.of(number, function, args, trace);
  }

  public static Tell read(@Nullable Object tree) {
    MessageFields row = MessageFields.of(tree);
    return new Tell(row.count(0), row.text(1), row.list(2), row.optionalTexts(3));
  }
}
