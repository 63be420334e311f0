package io.nowbridge.impl.store;

import io.nowbridge.NowException;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Slows, and then refuses, those who produce faster than the peers and the store can take it, so
 * that nothing has to be dropped. Used under the lock.
 */
public final class Backpressure {
  private static final Logger LOG = LoggerFactory.getLogger(Backpressure.class);
  private static final int MAX_WAITING = 100_000;

  private final NodeContext nodeContext;
  private final Peers peers;
  private final Durability durability;
  private final Set<String> producers = new HashSet<>();
  private List<Runnable> waiting = new ArrayList<>();
  private boolean probing;
  private boolean refusalLogged;

  public Backpressure(NodeContext nodeContext, Peers peers, Durability durability) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.durability = durability;
  }

  /** A silent peer slows nobody: its link is given up instead. */
  public boolean isHigh() {
    return Math.max(durability.backlog(), peers.largestBacklog(false)) > limit() / 2;
  }

  /** Throws {@code not_sent} if the application must produce no more for now. */
  public void requireRoom() {
    assert LockAssertions.isExclusive();
    if (Math.max(durability.backlog(), peers.largestBacklog(true)) <= 2 * limit()) {
      return;
    }
    String problem = "More than twice maxPeerBacklog waits for the cluster; see NowServer.writable";
    if (!refusalLogged) {
      refusalLogged = true;
      LOG.warn("Refusing writes and sends. " + problem);
    }
    nodeContext.counters().countError(ErrorCodes.NOT_SENT);
    throw new NowException(ErrorCodes.NOT_SENT, problem);
  }

  /** A client has caused a write or a send. If that was one too many, its next must wait. */
  public void producedBy(String client) {
    if (isHigh()) {
      producers.add(client);
    }
  }

  public boolean holdsBack(String client) {
    return !producers.isEmpty() && producers.contains(client);
  }

  /** Throws {@code not_sent} if too many wait already. */
  public void whenLow(Runnable step) {
    if (waiting.size() >= MAX_WAITING + nodeContext.options().getMaxConnections()) {
      throw new NowException(ErrorCodes.NOT_SENT, "Too many callers wait for the cluster");
    }
    waiting.add(step);
    check();
  }

  public void check() {
    assert LockAssertions.isExclusive();
    if (!isHigh()) {
      producers.clear();
      refusalLogged = false;
      if (!waiting.isEmpty()) {
        waiting.forEach(nodeContext.guard()::defer);
        waiting = new ArrayList<>();
      }
    } else if (!probing) {
      probing = true;
      durability.whenSafe(
          () -> {
            probing = false;
            nodeContext.guard().soon(this::check);
          });
    }
  }

  /** Lets everyone go on, to find that the node has stopped. */
  public void stop() {
    waiting.forEach(nodeContext.guard()::defer);
    waiting = new ArrayList<>();
  }

  private long limit() {
    return nodeContext.options().getMaxPeerBacklog();
  }
}
