package io.nowbridge.sim.app;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.RoomHandle;
import io.nowbridge.Task;
import io.nowbridge.TaskResult;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.world.SimVerticle;
import io.vertx.core.Future;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** R8: starts tasks, does their work, and holds their ends against what the store has taken. */
final class TaskCheck {
  static final String NAME = "work";

  /** Begins the argument of every task, so that it can be found in the store. */
  static final String MARK = "started-";

  /** The default limit, which also holds for lost attempts under a lower one. */
  private static final int MAX_IF_LOST = 8;

  private static final class Started {
    final String text;
    final String id;
    final AppStep made;

    /** The outcomes that its attempts have had: their numbers as values, or an error's code. */
    final Set<Object> outcomes = new HashSet<>();

    final TreeSet<Integer> attempts = new TreeSet<>();
    boolean isCancelled;

    /** The step that finished it, or deleted its room. */
    @Nullable AppStep end;

    Started(String text, String id, AppStep made) {
      this.text = text;
      this.id = id;
      this.made = made;
    }

    @Override
    public String toString() {
      return "task " + id + " of " + made;
    }
  }

  private final AppRun run;
  private final Map<String, Started> byText = new HashMap<>();
  private final Map<String, Started> storedById = new LinkedHashMap<>();

  /** Those of a room's next commit are here too. */
  private final Map<String, Started> latestById = new HashMap<>();

  TaskCheck(AppRun run) {
    this.run = run;
  }

  void start(AppStep step, Room room, boolean isOffered) {
    String text = MARK + run.nextNumber();
    String id;
    try {
      id = room.start(NAME, text);
    } catch (NowException e) {
      run.require(!isOffered && e.code().equals("no_such_task"), "R8", () -> step + " got " + e);
      return;
    }
    Started task = new Started(text, id, step);
    run.world.trace.note("rooms", "start", task);
    step.tellsOrStarts = true;
    byText.put(text, task);
    latestById.put(id, task);
    step.whenStored.add(
        () -> run.require(storedById.put(id, task) == null, "R8", () -> task + " has a used id"));
  }

  /** Cancels a task of this room, which may have ended already. */
  void cancel(AppStep step, Room room) {
    storedById.values().stream()
        .filter(task -> task.made.room.equals(step.room))
        .reduce((earlier, later) -> later)
        .ifPresent(
            task -> {
              run.world.trace.note("rooms", "cancel", task);
              room.cancel(task.id);
              step.whenStored.add(() -> task.isCancelled = true);
            });
  }

  void deleted(AppStep step) {
    step.whenStored.add(
        () ->
            open()
                .filter(task -> task.made.room.equals(step.room))
                .forEach(task -> task.end = step));
  }

  /** One attempt. It reports a few times, and heeds neither refusals nor {@code isCancelled}. */
  Future<?> work(SimVerticle verticle, Task attempt) {
    Started task = byText.get(attempt.arg(0, String.class));
    int number = attempt.attempt();
    run.world.trace.note(verticle, "begins attempt", number, "at", task);
    run.require(task.made.stored, "R8", () -> task + " ran before it was saved");
    run.require(task.id.equals(attempt.id()), "R8", () -> task + " ran as " + attempt.id());
    run.require(task.attempts.add(number), "R8", () -> task + " had two attempts " + number);
    run.require(number <= MAX_IF_LOST, "R8", () -> task + " had attempt " + number);
    RoomStore.Key key = task.made.room;
    RoomHandle room =
        run.bug == PlantedBug.ATTEMPT_IS_NOT_FENCED
            ? verticle.server().room(key.type(), key.id())
            : attempt.room();
    Future<Void> done = Future.succeededFuture();
    while (run.random.percent(60)) {
      done =
          done.compose(it -> verticle.pause(run.random.spread(5, 3_000)))
              .onSuccess(it -> room.call("progress", Void.class, task.text, number));
    }
    return done.compose(it -> conclude(verticle, task, number));
  }

  void progressed(AppStep step, String text, int attempt) {
    Started task = byText.get(text);
    step.whenStored.add(
        () ->
            run.require(
                task.end == null && !task.isCancelled && task.attempts.last() == attempt,
                "R8",
                () ->
                    step
                        + " took effect for attempt "
                        + attempt
                        + " of "
                        + task.attempts
                        + " at "
                        + task
                        + ", whose end is "
                        + task.end));
  }

  void finished(AppStep step, TaskResult result) {
    Started task = latestById.get(result.id());
    Object outcome = result.error() == null ? result.value(Integer.class) : result.error().code();
    step.whenStored.add(
        () -> {
          run.require(
              task.end == null, "R8", () -> task + " ended in " + task.end + " and " + step);
          run.require(
              step.room.equals(task.made.room)
                  && result.name().equals(NAME)
                  && explains(task, outcome),
              "R8",
              () -> task + " ended with " + outcome + " after the attempts " + task.attempts);
          task.end = step;
        });
  }

  List<String> unfinished() {
    return open()
        .map(task -> task + " has not ended, after the attempts " + task.attempts)
        .toList();
  }

  private boolean explains(Started task, Object outcome) {
    if (outcome.equals("cancelled") || task.isCancelled) {
      return task.isCancelled && outcome.equals("cancelled");
    }
    if (outcome instanceof Integer || outcome.equals(AppRun.PLANNED)) {
      return task.outcomes.contains(outcome)
          && (outcome instanceof String || outcome.equals(task.attempts.last()));
    }
    int limit = outcome.equals("internal") ? run.plan.options.getMaxTaskAttempts() : MAX_IF_LOST;
    return task.attempts.ceiling(limit) != null;
  }

  private Future<Integer> conclude(SimVerticle verticle, Started task, int attempt) {
    if (!run.context.resting && run.random.percent(25)) {
      run.world.trace.note(verticle, "fails attempt", attempt, "at", task);
      return Future.failedFuture(new IllegalStateException("A planned failure"));
    }
    Object outcome = run.random.percent(15) ? AppRun.PLANNED : attempt;
    run.world.trace.note(verticle, "ends attempt", attempt, "at", task, "with", outcome);
    task.outcomes.add(outcome);
    return outcome instanceof Integer
        ? Future.succeededFuture(attempt)
        : Future.failedFuture(AppRun.planned());
  }

  private Stream<Started> open() {
    return storedById.values().stream().filter(task -> task.end == null);
  }
}
