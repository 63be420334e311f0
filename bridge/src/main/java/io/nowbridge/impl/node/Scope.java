package io.nowbridge.impl.node;

import io.nowbridge.impl.session.Framer;
import io.nowbridge.impl.sync.NodeLock;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.internal.ContextInternal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One instance of a verticle, or one server started outside any: a context and what it owns. */
public final class Scope {
  private static final int RUN = 128;
  private static final int PILE = 6;
  private static final int CROWD = 64;
  private static final long MAX_REST = 20;

  public final ContextInternal context;

  /** The same for all instances and deployments of a verticle; empty outside any. */
  final String verticle;

  /** The same for the instances of one deployment. */
  final Object deployment;

  final Set<Connection> connections = new LinkedHashSet<>();
  final Framer framer = new Framer();

  /** Whether its router is in use. */
  boolean routed;

  boolean closing;

  private final NodeLock lock;
  private final WriteLoad load;
  private volatile long restUntil;
  private List<Connection> due = new ArrayList<>();

  Scope(ContextInternal context, NodeLock lock, WriteLoad load) {
    this.load = load;
    this.context = context;
    this.lock = lock;
    this.verticle = context.isDeployment() ? context.deployment().deployment().identifier() : "";
    this.deployment = context.isDeployment() ? context.deploymentID() : new Object();
  }

  static boolean isCurrent(ContextInternal context) {
    ContextInternal current = ContextInternal.current();
    return current != null && current.unwrap() == context && context.inThread();
  }

  /** Writes in a later task of this turn, so that all that is due by then goes in one write. */
  void flushSoon(Connection connection) {
    if (due.isEmpty()) {
      long pause = restUntil - lock.now();
      if (pause > 0) {
        lock.after(pause, () -> context.runOnContext(v -> flush()));
      } else {
        context.runOnContext(v -> flush());
      }
    }
    due.add(connection);
  }

  /**
   * A write costs far more than its bytes. When messages pile up faster than a round of writes
   * takes, a rest of twice that round lets the next one carry more. Otherwise nothing waits.
   */
  private void flush() {
    long startedAt = System.nanoTime();
    long framedBefore = framer.framedCount();
    List<Connection> connections = lock.get(this::takeDue);
    for (int from = 0; from < connections.size(); from += RUN) {
      flush(connections.subList(from, Math.min(from + RUN, connections.size())));
    }
    long nanos = System.nanoTime() - startedAt;
    load.add(nanos);
    if (framer.framedCount() - framedBefore >= (long) PILE * connections.size()
        && connections.size() >= CROWD) {
      restUntil = lock.now() + Math.min(MAX_REST, 2 * nanos / 1_000_000);
    }
  }

  /** Frames are taken a run at a time, since a system call between two would cool the caches. */
  private void flush(List<Connection> run) {
    @Nullable Buffer[] frames = new Buffer[run.size()];
    lock.run(() -> Arrays.setAll(frames, i -> run.get(i).takeDueFrame()));
    for (int i = 0; i < frames.length; i++) {
      run.get(i).flush(frames[i]);
    }
  }

  private List<Connection> takeDue() {
    List<Connection> taken = due;
    due = new ArrayList<>();
    return taken;
  }
}
