package io.nowbridge.impl.room.task;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.protocol.TaskRecords;
import io.nowbridge.impl.protocol.TaskRecords.Attempt;
import io.nowbridge.impl.protocol.TaskRecords.End;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.table.MessageRetrySchedule;
import io.nowbridge.impl.room.table.RoomSystemTables;
import io.nowbridge.impl.room.table.SystemTableHost;
import io.nowbridge.impl.room.table.SystemTableWriter;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** A room's unfinished tasks, and the attempt that each is in. */
public final class RoomTasks {
  /** A message for the owner to send once the commit that it belongs to is stored. */
  public record Notice(@Nullable String node, RoomMessage message) {}

  /** How often the node of a running attempt is reminded of it. */
  static final long CHECK_INTERVAL = 1_000;

  private static final String WORK = "work";
  private static final String ATTEMPT = "attempt";
  private static final long FIRST_RETRY = 500;
  private static final long LONGEST_RETRY = 300_000;
  private static final long LONGEST_OFFER_PAUSE = 4_000;

  /** A lost attempt may never have begun, so a low limit must not make it the last. */
  private static final int MIN_ATTEMPTS_IF_LOST = 8;

  private final SystemTableHost room;
  private final BiConsumer<SystemTableWriter, TaskRecords.Result> listener;
  private final MessageRetrySchedule schedule = new MessageRetrySchedule();

  /** The running attempts, so that their nodes can be told if their tasks are removed. */
  private final Map<String, Attempt> running = new HashMap<>(0);

  private final List<Notice> cancellations = new ArrayList<>(0);
  private long lastId;

  public RoomTasks(
      SystemTableHost room, BiConsumer<SystemTableWriter, TaskRecords.Result> listener) {
    this.room = room;
    this.listener = listener;
    room.tables().rows(RoomTable.TASKS).keySet().forEach(this::written);
  }

  public static NowException cancelled() {
    return new NowException(
        RoomErrors.CANCELLED, "The task was cancelled, or this attempt was replaced");
  }

  public static NowException cancelledByRoom() {
    return new NowException(RoomErrors.CANCELLED, "The task was cancelled");
  }

  public String start(
      SystemTableWriter writer,
      String name,
      List<@Nullable Object> args,
      Map<String, String> trace) {
    long limit = RoomSystemTables.limit(room.options());
    if (room.tables().size(RoomTable.TASKS) + room.tables().size(RoomTable.OUTCOMES) >= limit) {
      throw RoomErrors.overloaded("A room may have " + limit + " bytes of unfinished tasks");
    }
    // Without a dot, an id can be a key in a path.
    String id = room.term().replace('.', '-') + "-" + ++lastId;
    writer.set(
        RoomTable.TASKS, Path.of(id, WORK), new TaskRecords.Work(name, args, trace).toTree());
    return id;
  }

  public boolean has(String id) {
    return room.tables().get(RoomTable.TASKS, id) != null;
  }

  public void cancel(SystemTableWriter writer, String id) {
    finish(writer, id, null, cancelledByRoom());
  }

  /** Hears of each task whose row has a change that will be saved. */
  public void written(String id) {
    Attempt was = running.remove(id);
    if (!has(id)) {
      schedule.remove(id);
      if (was != null && was.run() != null) {
        cancellations.add(new Notice(was.node(), new RoomMessage.TaskCancelled(id, was.run())));
      }
    } else if (attempt(id).node() == null) {
      schedule.put(id, attempt(id).retryAt());
    } else {
      running.put(id, attempt(id));
      schedule.put(id, room.wallTime() + CHECK_INTERVAL);
    }
  }

  /** Gives a node the next attempt, or null if none is due. */
  public @Nullable Object begin(String node, String id, String run) {
    Attempt last = attempt(id);
    if (has(id)
        && last.node() == null
        && last.retryAt() <= room.wallTime()
        && !run.equals(last.run())) {
      room.set(
          RoomTable.TASKS,
          Path.of(id, ATTEMPT),
          new Attempt(last.number() + 1, node, run, 0).toTree());
    }
    return isCurrent(id, run)
        ? new TaskRecords.Grant(attempt(id).number(), work(id)).toTree()
        : null;
  }

  public boolean isCurrent(String id, String run) {
    Attempt attempt = attempt(id);
    return attempt.node() != null && run.equals(attempt.run());
  }

  public void end(TaskRecords.Report report) {
    String id = report.task();
    if (!isCurrent(id, report.run())) {
      return;
    }
    // Results pile up while onFinished throws. The node keeps this one, and reports it again.
    if (room.tables().size(RoomTable.OUTCOMES) >= RoomSystemTables.limit(room.options())) {
      throw RoomErrors.overloaded("Too many results wait for onFinished");
    }
    running.remove(id);
    End end = report.end();
    long number = attempt(id).number();
    if (end == End.FINISHED) {
      finish(room, id, report.value(), report.error());
    } else if (number
        >= Math.max(
            room.options().getMaxTaskAttempts(), end == End.LOST ? MIN_ATTEMPTS_IF_LOST : 1)) {
      String code = end == End.LOST ? ErrorCodes.OUTCOME_UNKNOWN : ErrorCodes.INTERNAL;
      finish(
          room,
          id,
          null,
          new NowException(code, "The task failed in each of its " + number + " attempts"));
    } else {
      long pause =
          end == End.LOST ? 0 : Math.min(LONGEST_RETRY, FIRST_RETRY << Math.min(number - 1, 20));
      room.set(
          RoomTable.TASKS,
          Path.of(id, ATTEMPT),
          new Attempt(number, null, report.run(), room.wallTime() + pause).toTree());
    }
  }

  /** The first tasks, as the inspector shows them. */
  public List<Object> describe(int limit) {
    List<Object> tasks = new ArrayList<>();
    for (String id : room.tables().rows(RoomTable.TASKS).keySet().stream().limit(limit).toList()) {
      Map<String, @Nullable Object> task = new LinkedHashMap<>();
      task.put("id", id);
      task.put("name", work(id).name());
      task.put("attempt", attempt(id).number());
      task.put("node", attempt(id).node());
      tasks.add(task);
    }
    return tasks;
  }

  /** When a commit is needed, so that nodes can be reminded. */
  public long dueAt() {
    return schedule.nextAt();
  }

  public long heapBytes() {
    return 2 * schedule.heapBytes();
  }

  public void takeDue(List<Notice> into) {
    into.addAll(cancellations);
    cancellations.clear();
    long now = room.wallTime();
    for (String id; (id = schedule.take(now)) != null; ) {
      Attempt attempt = attempt(id);
      String run = attempt.node() == null ? null : attempt.run();
      into.add(
          new Notice(
              attempt.node(),
              new RoomMessage.TaskReminder(
                  room.key().type(), room.key().id(), id, work(id).name(), run)));
      schedule.backOff(id, now, FIRST_RETRY, run == null ? LONGEST_OFFER_PAUSE : CHECK_INTERVAL);
      if (run == null) {
        String name = work(id).name();
        schedule.logIfStuck(
            id,
            TimeUnit.MILLISECONDS.toNanos(now),
            () ->
                "The task "
                    + name
                    + " of the room "
                    + RoomErrors.name(room.key())
                    + " waits for a node to take it on");
      }
    }
  }

  private void finish(
      SystemTableWriter writer, String id, @Nullable Object value, @Nullable NowException error) {
    listener.accept(writer, new TaskRecords.Result(id, work(id).name(), value, error));
    writer.remove(RoomTable.TASKS, id);
  }

  private TaskRecords.Work work(String id) {
    return TaskRecords.Work.read(room.tables().get(RoomTable.TASKS, id, WORK));
  }

  private Attempt attempt(String id) {
    Object tree = room.tables().get(RoomTable.TASKS, id, ATTEMPT);
    return tree == null ? new Attempt(0, null, null, 0) : Attempt.read(tree);
  }
}
