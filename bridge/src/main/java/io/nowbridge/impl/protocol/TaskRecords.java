package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.MessageFields;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a room stores of its tasks, and what it exchanges with the nodes that do them. */
public final class TaskRecords {
  private TaskRecords() {}

  /** How an attempt ended. */
  public enum End {
    /** It has a result, or an error that ends the task. */
    FINISHED,
    FAILED,
    /** Its node has gone, or has given it up. */
    LOST
  }

  /** What a handler started. The trace has the headers of a tracer, if that handler was traced. */
  public record Work(String name, List<@Nullable Object> args, Map<String, String> trace) {
    public static Work read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Work(row.text(0), row.list(1), row.optionalTexts(2));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(name, args, trace);
    }
  }

  /**
   * The latest attempt at a task.
   *
   * @param node the node that is making it, or null if it is over
   * @param run that node's name for it
   * @param retryAt when the next may begin
   */
  public record Attempt(long number, @Nullable String node, @Nullable String run, long retryAt) {
    public static Attempt read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Attempt(row.count(0), row.optionalText(1), row.optionalText(2), row.count(3));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(number, node, run, retryAt);
    }
  }

  /** A node asks about one attempt, by its own name for it. */
  public record Run(String task, String run) {
    public static Run read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Run(row.text(0), row.text(1));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(task, run);
    }
  }

  /** The room lets a node make an attempt. */
  public record Grant(long attempt, Work work) {
    public static Grant read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Grant(row.count(0), Work.read(row.get(1)));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(attempt, work.toTree());
    }
  }

  /** A node says that an attempt is over. */
  public record Report(
      String task, String run, End end, @Nullable Object value, @Nullable NowException error) {
    public static Report read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Report(
          row.text(0), row.text(1), End.valueOf(row.text(2)), row.get(3), row.optionalError(4));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(task, run, end.name(), value, error);
    }

    public static Report lost(String task, String run) {
      return new Report(task, run, End.LOST, null, null);
    }
  }

  /** A task that has ended. */
  public record Result(
      String id, String name, @Nullable Object value, @Nullable NowException error) {
    public static Result read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Result(row.text(0), row.text(1), row.get(2), row.optionalError(3));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(id, name, value, error);
    }
  }
}
