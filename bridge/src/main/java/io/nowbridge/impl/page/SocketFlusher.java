package io.nowbridge.impl.page;

import io.nowbridge.impl.annotation.GuardedBy;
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
  private static final int RUN = 128;
  private static final int PILE = 6;
  private static final int CROWD = 64;
  private static final long MAX_REST = 20;

  final Loop loop;
  final FramePacker framer = new FramePacker();
  final LoopDeliveryQueue deliveryQueue = new LoopDeliveryQueue(this::wake);
  private final NodeGuard guard;
  private final SocketWriteLoad.Meter load;
  private final AtomicBoolean roundDue = new AtomicBoolean();
  private volatile long restUntil;

  @GuardedBy("deliveryQueue")
  private List<SocketSender> due = new ArrayList<>();

  SocketFlusher(NodeGuard guard, Loop loop, SocketWriteLoad load) {
    this.guard = guard;
    this.loop = loop;
    this.load = load.meter();
  }

  /** Starts a round in a later task of this turn, so that all that is due by then is in it. */
  void wake() {
    if (!roundDue.get() && roundDue.compareAndSet(false, true)) {
      guard.afterwards(this::schedule);
    }
  }

  /** Call under the sorter's monitor. */
  @GuardedBy("deliveryQueue")
  void list(SocketSender sender) {
    due.add(sender);
  }

  private void schedule() {
    long pause = restUntil - guard.now();
    if (pause > 0) {
      guard.machine().nodeLoop().schedule(pause, () -> loop.execute(this::flush));
    } else {
      loop.execute(this::flush);
    }
  }

  /**
   * A write costs far more than its bytes. When messages pile up faster than a round of writes
   * takes, a rest of twice that round lets the next one carry more. Otherwise nothing waits.
   */
  private void flush() {
    roundDue.set(false);
    long startedAt = guard.machine().nanoTime();
    long framedBefore = framer.framedCount();
    List<SocketSender> senders;
    synchronized (deliveryQueue) {
      deliveryQueue.sort();
      senders = due;
      due = new ArrayList<>();
    }
    for (int from = 0; from < senders.size(); from += RUN) {
      flush(senders.subList(from, Math.min(from + RUN, senders.size())));
    }
    long nanos = guard.machine().nanoTime() - startedAt;
    load.add(nanos);
    if (framer.framedCount() - framedBefore >= (long) PILE * senders.size()
        && senders.size() >= CROWD) {
      restUntil = guard.now() + Math.min(MAX_REST, 2 * nanos / 1_000_000);
    }
  }

  /** Frames are taken a run at a time, since a system call between two would cool the caches. */
  private void flush(List<SocketSender> run) {
    byte[] @Nullable [] frames = new byte[run.size()][];
    synchronized (deliveryQueue) {
      // What has come during this round can ride with it.
      deliveryQueue.sort();
      Arrays.setAll(frames, i -> run.get(i).takeDueFrame());
    }
    for (int i = 0; i < frames.length; i++) {
      run.get(i).flush(frames[i]);
    }
  }
}
