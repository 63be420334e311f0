package io.nowbridge.impl.page;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.SocketWriteLoad;
import io.nowbridge.impl.session.FramePacker;
import io.nowbridge.impl.session.LoopDeliveryQueue;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Writes what is due to the sockets of one scope, in rounds on its loop, without the lock. */
final class SocketFlusher {
  private static final int FRAMES_AT_ONCE = 128;
  private static final int MESSAGES_PER_SOCKET_TO_PAUSE = 6;
  private static final int SOCKETS_TO_PAUSE = 64;
  private static final long MAX_PAUSE = 20;

  final Loop loop;
  final FramePacker framer = new FramePacker();
  final LoopDeliveryQueue deliveryQueue = new LoopDeliveryQueue(this::wake);
  private final NodeGuard guard;
  private final SocketWriteLoad.Meter load;
  private final AtomicBoolean roundDue = new AtomicBoolean();
  private volatile long pauseUntil;

  @GuardedBy("deliveryQueue")
  private List<SocketSender> due = new ArrayList<>();

  SocketFlusher(NodeGuard guard, Loop loop, SocketWriteLoad load) {
    this.guard = guard;
    this.loop = loop;
    this.load = load.meter();
  }

  /**
   * Schedules a round for the end of the loop's current work, so that it carries all that is due by
   * then.
   */
  void wake() {
    if (!roundDue.get() && roundDue.compareAndSet(false, true)) {
      guard.afterwards(this::schedule);
    }
  }

  /** Call under the delivery queue's monitor. */
  @GuardedBy("deliveryQueue")
  void list(SocketSender sender) {
    due.add(sender);
  }

  private void schedule() {
    long pause = pauseUntil - guard.now();
    if (pause > 0) {
      guard.machine().nodeLoop().schedule(pause, () -> loop.execute(this::flush));
    } else {
      loop.execute(this::flush);
    }
  }

  /**
   * Writes one round. A system call costs far more than its bytes, so when messages pile up, the
   * next round waits twice as long as this one took, and carries more. Otherwise nothing waits.
   */
  private void flush() {
    roundDue.set(false);
    long startedAt = guard.machine().nanoTime();
    long framedBefore = framer.framedCount();
    List<SocketSender> senders;
    synchronized (deliveryQueue) {
      deliveryQueue.drain();
      senders = due;
      due = new ArrayList<>();
    }
    for (int from = 0; from < senders.size(); from += FRAMES_AT_ONCE) {
      flush(senders.subList(from, Math.min(from + FRAMES_AT_ONCE, senders.size())));
    }
    long nanos = guard.machine().nanoTime() - startedAt;
    load.add(nanos);
    if (framer.framedCount() - framedBefore >= (long) MESSAGES_PER_SOCKET_TO_PAUSE * senders.size()
        && senders.size() >= SOCKETS_TO_PAUSE) {
      pauseUntil = guard.now() + Math.min(MAX_PAUSE, 2 * nanos / 1_000_000);
    }
  }

  /** Builds several frames before writing any, since each system call evicts the CPU's caches. */
  private void flush(List<SocketSender> run) {
    byte[] @Nullable [] frames = new byte[run.size()][];
    synchronized (deliveryQueue) {
      // What has come during this round can ride with it.
      deliveryQueue.drain();
      Arrays.setAll(frames, i -> run.get(i).takeDueFrame());
    }
    for (int i = 0; i < frames.length; i++) {
      run.get(i).flush(frames[i]);
    }
  }
}
