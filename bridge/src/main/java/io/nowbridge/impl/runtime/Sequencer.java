package io.nowbridge.impl.runtime;

import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Starts one client's handlers in order, whichever loops they run on: each waits until those before
 * it have run up to their first wait. Used under the lock.
 */
public final class Sequencer implements Dispatcher {
  private static final Logger LOG = LoggerFactory.getLogger(Sequencer.class);

  private record Waiting(Loop loop, Runnable task) {}

  private final Turns turns;
  private @Nullable Loop busyLoop;
  private int unfinished;
  private @Nullable ArrayDeque<Waiting> waiting;
  private @Nullable List<Runnable> onIdle;

  public Sequencer(Turns turns) {
    this.turns = turns;
  }

  @Override
  public void dispatch(Loop loop, Runnable task) {
    if (isIdle() || (waiting == null && loop.equals(busyLoop))) {
      loop.execute(admit(loop, task));
    } else {
      waiting = waiting == null ? new ArrayDeque<>() : waiting;
      waiting.add(new Waiting(loop, task));
    }
  }

  /** Counts a task as the next in order. The caller must run the result on that loop. */
  public Runnable admit(Loop loop, Runnable task) {
    busyLoop = loop;
    unfinished++;
    return () -> {
      try {
        task.run();
      } catch (Throwable e) {
        LOG.error("A listener failed", e);
      } finally {
        turns.run(this::finished);
      }
    };
  }

  public boolean isIdle() {
    return unfinished == 0;
  }

  public void whenIdle(Runnable step) {
    if (isIdle()) {
      step.run();
    } else {
      onIdle = onIdle == null ? new ArrayList<>(1) : onIdle;
      onIdle.add(step);
    }
  }

  private void finished() {
    if (--unfinished > 0) {
      return;
    }
    if (waiting != null) {
      Loop next = waiting.element().loop;
      while (!waiting.isEmpty() && waiting.element().loop.equals(next)) {
        next.execute(admit(next, waiting.remove().task));
      }
      waiting = waiting.isEmpty() ? null : waiting;
    } else if (onIdle != null) {
      onIdle.forEach(turns::defer);
      onIdle = null;
    }
  }
}
