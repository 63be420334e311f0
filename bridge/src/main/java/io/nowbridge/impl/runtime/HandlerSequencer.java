package io.nowbridge.impl.runtime;

import io.nowbridge.impl.value.CallbackErrorObserver;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Starts one client's handlers in order, whichever loops they run on. Each starts once the earlier
 * ones have returned or reached their first wait. Used under the lock.
 */
public final class HandlerSequencer implements HandlerDispatcher {
  private static final Logger LOG = LoggerFactory.getLogger(HandlerSequencer.class);

  private record Waiting(Loop loop, Runnable task) {}

  private final NodeGuard guard;
  private @Nullable Loop busyLoop;

  /** Atomic, because a task may end on one loop while the socket's loop admits the next. */
  private final AtomicInteger unfinished = new AtomicInteger();

  private int suspended;
  private @Nullable ArrayDeque<Waiting> waiting;
  private @Nullable List<Runnable> onIdle;
  private @Nullable List<Runnable> onReturned;

  public HandlerSequencer(NodeGuard guard) {
    this.guard = guard;
  }

  @Override
  public void dispatch(Loop loop, Runnable task) {
    if (takesAtOnce(loop)) {
      loop.execute(admit(loop, task));
    } else {
      assert LockAssertions.isExclusive();
      waiting = waiting == null ? new ArrayDeque<>() : waiting;
      waiting.add(new Waiting(loop, task));
    }
  }

  /**
   * Whether a task for this loop can start without waiting for a handler on another loop. A shared
   * lock is then enough to dispatch it.
   */
  public boolean takesAtOnce(Loop loop) {
    return isIdle() || (waiting == null && loop.equals(busyLoop));
  }

  /** Counts a task as the next in order. The caller must run the result on that loop. */
  public Runnable admit(Loop loop, Runnable task) {
    assert LockAssertions.isHeld();
    busyLoop = loop;
    unfinished.incrementAndGet();
    if (loop.canAwait()) {
      return new Awaiting(loop, task);
    }
    return () -> runThen(task, this::ended);
  }

  private void runThen(Runnable task, Runnable end) {
    assert LockAssertions.isFree();
    try {
      task.run();
    } catch (Throwable e) {
      LOG.error("A listener failed", CallbackErrorObserver.note(e));
    } finally {
      end.run();
    }
  }

  /** A handler on a virtual thread, which may reach its first wait long before it returns. */
  private final class Awaiting implements Runnable {
    private final Loop loop;
    private final Runnable task;
    private boolean gaveWay;

    Awaiting(Loop loop, Runnable task) {
      this.loop = loop;
      this.task = task;
    }

    @Override
    public void run() {
      // The loop gets to this only once the handler has returned or is awaiting something.
      loop.execute(() -> guard.run(this::giveWay));
      runThen(task, () -> guard.run(this::returned));
    }

    private void giveWay() {
      if (!gaveWay) {
        gaveWay = true;
        suspended++;
        finished();
      }
    }

    private void returned() {
      giveWay();
      if (--suspended == 0 && onReturned != null) {
        onReturned.forEach(step -> guard.defer(() -> whenReturned(step)));
        onReturned = null;
      }
    }
  }

  @Override
  public boolean hasOnlyOneHandler() {
    return unfinished.get() == 1 && waiting == null;
  }

  public boolean isIdle() {
    return unfinished.get() == 0;
  }

  public void whenIdle(Runnable step) {
    assert LockAssertions.isExclusive();
    if (isIdle()) {
      step.run();
    } else {
      onIdle = onIdle == null ? new ArrayList<>(1) : onIdle;
      onIdle.add(step);
    }
  }

  /** As {@link #whenIdle}, but it also waits for the handlers that are awaiting something. */
  public void whenReturned(Runnable step) {
    whenIdle(
        () -> {
          if (suspended == 0) {
            step.run();
          } else {
            onReturned = onReturned == null ? new ArrayList<>(1) : onReturned;
            onReturned.add(step);
          }
        });
  }

  /** Called without the lock. Usually nothing waits, and a shared lock is enough. */
  private void ended() {
    if (!guard.share(
        () -> waiting == null && onIdle == null && unfinished.decrementAndGet() >= 0)) {
      guard.run(this::finished);
    }
  }

  private void finished() {
    if (unfinished.decrementAndGet() > 0) {
      return;
    }
    if (waiting != null) {
      Loop next = waiting.element().loop;
      while (!waiting.isEmpty() && waiting.element().loop.equals(next)) {
        next.execute(admit(next, waiting.remove().task));
      }
      waiting = waiting.isEmpty() ? null : waiting;
    } else if (onIdle != null) {
      onIdle.forEach(guard::defer);
      onIdle = null;
    }
  }
}
