package io.nowbridge.impl.runtime;

import java.util.ArrayDeque;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Guards the state that a node's event loops share, and runs the node's timers. Any thread takes
 * the lock for one short step, so reads are synchronous and a call needs no switch to another
 * thread. The application's code, mailboxes and socket writes do not need the lock, and a page's
 * plain call only {@link #share shares} it.
 *
 * <p>This is what guards each kind of work:
 *
 * <ul>
 *   <li>Nothing guards the application's code (interceptors and room handlers too), decoding,
 *       binding values, socket writes, and waking other threads.
 *   <li>The monitor of the queue in {@code BatchSender} guards encoding and sending batches to
 *       other nodes.
 *   <li>The monitor of a loop's {@code LoopDeliveryQueue} guards filling mailboxes, framing, and
 *       the clients' acknowledgements.
 *   <li>A share of the lock and the session's monitor guard starting and answering a page's plain
 *       call, also through interceptors that let it go on at once.
 *   <li>The whole lock guards issuing and applying entries, links, the backup, passing a call on to
 *       another loop, rooms' bookkeeping, and moves. It is also held to visit each member for a
 *       group's write or a room's turn, and each session for the heartbeats.
 * </ul>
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

  /** Keeps the lock across several steps. What each step defers still runs before the next step. */
  public void hold(Runnable steps) {
    lock.take();
    try {
      steps.run();
    } finally {
      lock.release();
    }
  }

  /**
   * Runs a step with the lock shared, so other loops can run such steps at the same time. The step
   * may read anything, but may change only thread-safe objects and a session whose monitor it
   * holds. It must not call {@link #run}, {@link #get} or {@link #defer}.
   */
  public boolean share(BooleanSupplier step) {
    lock.share();
    try {
      return step.getAsBoolean();
    } finally {
      lock.unshare();
    }
  }

  /** Whether the calling thread holds the lock exclusively. */
  public boolean isAlone() {
    return lock.isTaken();
  }

  /**
   * Runs a task as soon as this thread has released the lock. This is for slow work such as waking
   * another thread, which takes a system call.
   */
  public void afterwards(Runnable task) {
    lock.afterRelease(task);
  }

  /** Runs a step when the current one is over, before the lock is released. */
  public void defer(Runnable step) {
    assert LockAssertions.isExclusive();
    if (!lock.isTaken()) {
      throw new IllegalStateException("Only a step that holds the node's lock can defer another");
    }
    deferred.add(step);
  }

  /** Runs a step in a later turn of the node's loop, so that work can pile up into one batch. */
  public void soon(Runnable step) {
    loop.execute(() -> runUnlessStopped(step));
  }

  /**
   * Like {@link #soon}, but on the calling loop. That loop may be blocked, so the caller needs
   * another way to get the work done, such as a timer.
   */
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

  /** From now on, no timer and no step that was queued for a later turn runs. */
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
        ExceptionIsolation.run(step);
      }
    } finally {
      depth--;
      lock.release();
    }
  }
}
