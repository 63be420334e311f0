package io.nowbridge.impl.room.task;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.TaskRecords;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.ServerRoomInvoker;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.json.JsonObject;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Makes the attempts at the tasks that this node's verticles offer. Used under the lock. */
public final class TaskWorker {
  private static final int MAX_ATTEMPTS = 10_000;
  private static final int HEAP_PER_ATTEMPT = 1_024;
  private static final long CALL_TIMEOUT = 10_000;
  private static final long RETRY = 500;

  /** An attempt that its room has not mentioned for this long asks whether it is still wanted. */
  private static final long QUIET = 5 * RoomTasks.CHECK_INTERVAL;

  /** Hears how an attempt ended. It may be called on any thread. */
  public interface Report {
    void ended(TaskRecords.End end, @Nullable Object value, @Nullable NowException error);
  }

  /** Runs the application's function. It is called on its verticle's loop. */
  public interface Work {
    void run(TaskAttempt attempt, TaskRecords.Grant grant, Report report);

    /** Whether another task of this name and room hangs, so that this one would hang too. */
    boolean mustWait(RoomStore.Key room, String name, String id);
  }

  private final NodeContext nodeContext;
  private final RoomMessenger messenger;
  private final ServerRoomInvoker rooms;
  private final TaskDispatcher dispatcher;
  private final MemoryBudget budget;
  private final Map<String, PerInstanceRegistry<Work>> offered = new TreeMap<>();
  private final Map<String, TaskAttempt> attempts = new LinkedHashMap<>();
  private boolean everOffered;
  private long lastRun;
  private long attemptCount;
  private long failureCount;

  public TaskWorker(
      NodeContext nodeContext,
      RoomMessenger messenger,
      ServerRoomInvoker rooms,
      TaskDispatcher dispatcher) {
    this.nodeContext = nodeContext;
    this.messenger = messenger;
    this.rooms = rooms;
    this.dispatcher = dispatcher;
    this.budget = nodeContext.memory().rooms;
  }

  public void register(VerticleScope scope, String name, Work work) {
    assert LockAssertions.isExclusive();
    PerInstanceRegistry<Work> copies =
        offered.computeIfAbsent(name, it -> new PerInstanceRegistry<>());
    if (copies.each(scope, 0).stream().anyMatch(item -> item.scope() == scope)) {
      throw ErrorCodes.badArgument("This server has the task " + name + " already");
    }
    copies.add(scope, name, work, nodeContext.clock().next());
    everOffered = true;
    announce();
  }

  /** Begins no more attempts in a scope that is closing. */
  public void shut(VerticleScope scope) {
    offered.values().forEach(copies -> copies.withdraw(scope));
    if (offered.values().removeIf(PerInstanceRegistry::isEmpty)) {
      announce();
    }
  }

  /** Gives up the attempts of a scope that has closed. Their rooms have them made elsewhere. */
  public void withdraw(VerticleScope scope) {
    shut(scope);
    for (TaskAttempt attempt : List.copyOf(attempts.values())) {
      if (attempt.scope == scope) {
        attempt.cancelled = true;
        end(attempt, TaskRecords.End.LOST, null, null);
      }
    }
  }

  public boolean isBusy(VerticleScope scope) {
    return attempts.values().stream().anyMatch(attempt -> attempt.scope == scope);
  }

  public void greet(String node) {
    if (everOffered && messenger.readsTables(node)) {
      messenger.send(node, new RoomMessage.TaskOffer(List.copyOf(offered.keySet())));
    }
  }

  public JsonObject stats() {
    return JsonObject.of(
        "tasks", attempts.size(), "taskAttempts", attemptCount, "taskFailures", failureCount);
  }

  public void remind(RoomMessage.TaskReminder reminder) {
    assert LockAssertions.isExclusive();
    TaskAttempt known = attempts.get(reminder.task());
    if (known != null && known.run.equals(reminder.run())) {
      known.wantedAt = nodeContext.now();
    } else if (reminder.run() != null) {
      List<@Nullable Object> report =
          TaskRecords.Report.lost(reminder.task(), Objects.requireNonNull(reminder.run())).toTree();
      RoomStore.Key room = new RoomStore.Key(reminder.type(), reminder.id());
      rooms.call(
          room, InternalCall.END_TASK.path, report, RoomTasks.CHECK_INTERVAL, (value, error) -> {});
    } else if (known == null) {
      takeOn(reminder);
    }
  }

  public void cancel(RoomMessage.TaskCancelled cancelled) {
    TaskAttempt attempt = attempts.get(cancelled.task());
    if (attempt != null && attempt.run.equals(cancelled.run())) {
      giveUp(attempt);
    }
  }

  private void takeOn(RoomMessage.TaskReminder reminder) {
    PerInstanceRegistry<Work> copies = offered.get(reminder.name());
    PerInstanceRegistry.Item<Work> work =
        copies == null ? null : copies.latest(null, reminder.task().hashCode());
    RoomStore.Key room = new RoomStore.Key(reminder.type(), reminder.id());
    if (work == null || work.value().mustWait(room, reminder.name(), reminder.task())) {
      return;
    }
    if (attempts.size() >= MAX_ATTEMPTS || !budget.admitsNew()) {
      // The refusal is logged, and the room goes on offering the task.
      var unused = budget.refuse("more running tasks");
      return;
    }
    TaskAttempt attempt =
        new TaskAttempt(reminder, nodeContext.self() + "-" + ++lastRun, work.scope());
    attempts.put(attempt.id, attempt);
    charge(attempt, HEAP_PER_ATTEMPT);
    ask(
        attempt,
        InternalCall.BEGIN_TASK,
        (value, error) -> begin(attempt, work.value(), EncodedValue.treeOf(value)));
  }

  private void begin(TaskAttempt attempt, Work work, @Nullable Object granted) {
    if (granted == null || attempt.hasEnded) {
      forget(attempt);
      return;
    }

    attemptCount++;
    charge(attempt, HeapSize.of(granted));
    attempt.wantedAt = nodeContext.now();
    watch(attempt);
    Report report =
        (end, value, error) -> nodeContext.guard().run(() -> end(attempt, end, value, error));
    attempt.scope.loop.execute(() -> work.run(attempt, TaskRecords.Grant.read(granted), report));
  }

  /** The notice of a cancellation is sent only once, and a partition hides a replacement. */
  private void watch(TaskAttempt attempt) {
    if (attempt.hasEnded) {
      return;
    }
    if (nodeContext.now() - attempt.wantedAt >= QUIET) {
      ask(
          attempt,
          InternalCall.CHECK_TASK,
          (value, error) -> {
            if (error != null && error.code().equals(RoomErrors.CANCELLED)) {
              giveUp(attempt);
            }
          });
    }
    nodeContext.guard().after(QUIET, () -> watch(attempt));
  }

  private void end(
      TaskAttempt attempt,
      TaskRecords.End end,
      @Nullable Object value,
      @Nullable NowException error) {
    if (!attempt.hasEnded && !nodeContext.guard().isStopped()) {
      attempt.hasEnded = true;
      failureCount += end == TaskRecords.End.FAILED || error != null ? 1 : 0;
      charge(attempt, HeapSize.of(value));
      report(attempt, new TaskRecords.Report(attempt.id, attempt.run, end, value, error).toTree());
    }
  }

  /** Repeats the report until the room has it, so that finished work is not done again. */
  private void report(TaskAttempt attempt, List<@Nullable Object> report) {
    rooms.call(
        attempt.room,
        InternalCall.END_TASK.path,
        report,
        CALL_TIMEOUT,
        (value, error) -> {
          if (error == null || attempt.cancelled) {
            forget(attempt);
          } else {
            nodeContext.guard().after(RETRY, () -> report(attempt, report));
          }
        });
  }

  private void ask(TaskAttempt attempt, InternalCall call, ResultCallback answer) {
    rooms.call(
        attempt.room,
        call.path,
        new TaskRecords.Run(attempt.id, attempt.run).toTree(),
        CALL_TIMEOUT,
        answer);
  }

  private void giveUp(TaskAttempt attempt) {
    attempt.cancelled = true;
    attempt.hasEnded = true;
    forget(attempt);
  }

  private void charge(TaskAttempt attempt, long heap) {
    attempt.heapBytes += heap;
    budget.add(heap);
  }

  private void forget(TaskAttempt attempt) {
    attempts.remove(attempt.id, attempt);
    charge(attempt, -attempt.heapBytes);
  }

  private void announce() {
    List<String> names = List.copyOf(offered.keySet());
    dispatcher.offered(nodeContext.self(), names);
    messenger.peerIds().forEach(this::greet);
  }
}
