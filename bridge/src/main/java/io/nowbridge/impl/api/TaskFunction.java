package io.nowbridge.impl.api;

import io.nowbridge.NowException;
import io.nowbridge.RoomHandle;
import io.nowbridge.Task;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.TaskRecords;
import io.nowbridge.impl.room.actor.RoomValues;
import io.nowbridge.impl.room.actor.WatchedRoomHandler;
import io.nowbridge.impl.room.task.TaskAttempt;
import io.nowbridge.impl.room.task.TaskWorker;
import io.nowbridge.impl.runtime.HandlerWatchdog;
import io.nowbridge.impl.runtime.HungHandlerBlocklist;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs the application's function for a task, and reports how each attempt ends. */
record TaskFunction(NodeFacade facade, Function<Task, ? extends Future<?>> function)
    implements TaskWorker.Work {
  @Override
  public boolean mustWait(RoomStore.Key room, String name, String id) {
    WatchedRoomHandler handler = WatchedRoomHandler.task(room, name, id);
    HungHandlerBlocklist suspended = facade.nodeContext.watchdog().clients;
    // The one that hangs is taken on, so that it can end with a timeout.
    return suspended.hasSimilar(handler) && !suspended.hasHung(handler);
  }

  @Override
  public void run(TaskAttempt attempt, TaskRecords.Grant grant, TaskWorker.Report report) {
    assert LockAssertions.isFree();
    HandlerWatchdog watchdog = facade.nodeContext.watchdog();
    WatchedRoomHandler handler = WatchedRoomHandler.task(attempt.room, attempt.name, attempt.id);
    if (watchdog.clients.hasHung(handler)) {
      report.ended(
          TaskRecords.End.FINISHED,
          null,
          new NowException(ErrorCodes.TIMEOUT, "The task's function did not return"));
      return;
    }
    RoomValues values = new RoomValues(facade.nodeContext.settings());
    Task task =
        new RunningTask(
            attempt,
            (int) grant.attempt(),
            grant.work().args(),
            values.binder(),
            new RoomHandleImpl(facade, attempt.room, attempt.callPrefix(), 0));
    Subject subject =
        Subject.inRoom(
            "task " + attempt.name, attempt.room.type(), attempt.room.id(), Path.of(attempt.name));
    TraceSpan span = facade.nodeContext.tracer().receive(subject, grant.work().trace());
    Runnable leaveSpan = span.enter();
    HandlerWatchdog.Run run = watchdog.beginHook(handler);
    Future<@Nullable Object> result;
    try {
      result = CallResults.toFuture(function.apply(task));
    } catch (Throwable e) {
      result = Future.failedFuture(e);
    } finally {
      run.end();
      leaveSpan.run();
    }
    result
        .map(value -> values.encodeAt(0, value))
        .onComplete(
            encoded -> {
              span.end(null);
              report.ended(TaskRecords.End.FINISHED, encoded.value(), null);
            },
            failure -> {
              NowException error = CallResults.toError(failure, "task " + attempt.name);
              span.end(error);
              boolean isFinal = CallResults.unwrap(failure) instanceof NowException;
              report.ended(
                  isFinal ? TaskRecords.End.FINISHED : TaskRecords.End.FAILED, null, error);
            });
  }

  private record RunningTask(
      TaskAttempt running, int attempt, List<@Nullable Object> args, Values binder, RoomHandle room)
      implements Task {
    @Override
    public String id() {
      return running.id;
    }

    @Override
    public <T> @Nullable T arg(int index, Class<T> type) {
      return binder.fromTree(Trees.itemOrNull(args, index), type);
    }

    @Override
    public boolean isCancelled() {
      return running.isCancelled();
    }
  }
}
