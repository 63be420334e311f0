package io.nowbridge.impl.runtime;

import java.util.ArrayDeque;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The lock over what a node's loops have in common, and its timers. Any thread takes it for a short
 * step, so reads are synchronous and a call needs no hop to another thread. Users' code, mailboxes
 * and socket writes do not need it, and a page's plain call only {@link #share shares} it.
 */
public final class NodeGuard {
  private final Machine machine;
  private final Loop loop;
  private final NodeLock lock;
  private final ArrayDeque<Runnable> deferred = new ArrayDeque<>();
  private final long startNanos;
  private int depth;
  private volatile boolean stopped;

  public NodeGuard(Machine machine) {
    this.machine = machine;
    this.loop = machine.nodeLoop();
    this.lock = new NodeLock(machine);
    this.startNanos = machine.nanoTime();
  }

  /**
   * How long the locks of this JVM have been held, if it has {@code -Dnowbridge.meterLock=true}.
   */
  public static long heldNanos() {
    return LockMeter.HELD_NANOS.sum();
  }

  public Machine machine() {
    return machine;
  }

  /** Milliseconds on a clock that never goes back. */
  public long now() {
    return (machine.nanoTime() - startNanos) / 1_000_000;
  }

  public void run(Runnable step) {
    enter();
    try {
      step.run();
    } finally {
      leave();
    }
  }

  public <T extends @Nullable Object> T get(Supplier<T> step) {
    enter();
    try {
      return step.get();
    } finally {
      leave();
    }
  }

  /** Keeps the lock across several steps, each of which ends with what it has deferred. */
  public void hold(Runnable steps) {
    lock.take();
    try {
      steps.run();
    } finally {
      lock.release();
    }
  }

  /**
   * Runs a step while other loops run theirs. It may read anything, but change only what is
   * thread-safe, and a session whose monitor it holds. It cannot take or defer a step.
   */
  public boolean share(BooleanSupplier step) {
    lock.share();
    try {
      return step.getAsBoolean();
    } finally {
      lock.unshare();
    }
  }

  /** Whether the current step has the lock to itself. */
  public boolean isAlone() {
    return lock.isTaken();
  }

  /** Runs a task as soon as this thread is rid of the lock. Waking another takes a system call. */
  public void afterwards(Runnable task) {
    lock.afterRelease(task);
  }

  /** Runs a step when the current one is over, before the lock is released. */
  public void defer(Runnable step) {
    assert LockState.isExclusive();
    if (!lock.isTaken()) {
      throw new IllegalStateException("Only a step that holds the node's lock can defer another");
    }
    deferred.add(step);
  }

  /** Runs a step in a later turn of the node's loop, so that work can pile up into one batch. */
  public void soon(Runnable step) {
    loop.execute(() -> runUnlessStopped(step));
  }

  /** As {@link #soon}, but on the loop that asks. Nothing may depend on that loop alone. */
  public void soonNearby(Runnable step) {
    machine.nearLoop().execute(() -> runUnlessStopped(step));
  }

  /** Runs a task in a later turn of the node's loop, without the lock. */
  public void outside(Runnable task) {
    afterwards(() -> loop.execute(task));
  }

  public void after(long millis, Runnable step) {
    if (!stopped) {
      loop.schedule(Math.max(1, millis), () -> runUnlessStopped(step));
    }
  }

  /** Runs a step when a stage completes, with its result or else with its failure. */
  public <T> void when(CompletionStage<T> stage, Consumer<T> success, Consumer<Throwable> failure) {
    var unused =
        stage.whenComplete(
            (result, error) ->
                soon(error == null ? () -> success.accept(result) : () -> failure.accept(error)));
  }

  /** Drops every timer and later step from now on. */
  public void stop() {
    hold(() -> stopped = true);
  }

  public boolean isStopped() {
    return stopped;
  }

  private void runUnlessStopped(Runnable step) {
    run(
        () -> {
          if (!stopped) {
            step.run();
          }
        });
  }

  private void enter() {
    lock.take();
    depth++;
  }

  private void leave() {
    try {
      for (Runnable step; depth == 1 && (step = deferred.poll()) != null; ) {
        Isolated.run(step);
      }
    } finally {
      depth--;
      lock.release();
    }
  }
}
