package io.nowbridge.impl.session;

import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.ArrayDeque;
import java.util.function.BooleanSupplier;

/**
 * Slows down arriving clients while the snapshots and replays of earlier ones fill the node's
 * backlog. Otherwise many at once would pass the limit and end each other's sessions. Used under
 * the lock. The limits on sockets and sessions bound its queue.
 */
public final class AdmissionPacer {
  private static final long SLOW_PACE = 100;
  private static final long SLOWEST_PACE = 1_000;

  private final NodeContext nodeContext;
  private final NodeBacklog backlog;
  private final ArrayDeque<BooleanSupplier> waiting = new ArrayDeque<>();
  private long admittedAt;

  public AdmissionPacer(NodeContext nodeContext, NodeBacklog backlog) {
    this.nodeContext = nodeContext;
    this.backlog = backlog;
  }

  /** Queues a step that admits one client. The step returns false if the client is gone. */
  public void admit(BooleanSupplier step) {
    waiting.add(step);
    tick();
  }

  public void tick() {
    assert LockAssertions.isExclusive();
    while (!waiting.isEmpty() && nodeContext.now() - admittedAt >= pause()) {
      if (waiting.remove().getAsBoolean()) {
        admittedAt = nodeContext.now();
      }
    }
  }

  /** The pause is finite, or a few stalled clients could keep all others out. */
  private long pause() {
    long limit = nodeContext.options().getMaxNodeBacklog();
    long held = backlog.sharedBytes();
    return held > limit / 2 ? SLOWEST_PACE : held > limit / 4 ? SLOW_PACE : 0;
  }
}
