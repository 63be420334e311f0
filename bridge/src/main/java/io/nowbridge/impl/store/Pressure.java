package io.nowbridge.impl.store;

import io.nowbridge.NowException;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.wire.Errors;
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
public final class Pressure {
  private static final Logger LOG = LoggerFactory.getLogger(Pressure.class);
  private static final int MAX_WAITING = 100_000;

  private final Basics basics;
  private final Peers peers;
  private final Keeper keeper;
  private final Set<String> producers = new HashSet<>();
  private List<Runnable> waiting = new ArrayList<>();
  private boolean probing;
  private boolean refusalLogged;

  public Pressure(Basics basics, Peers peers, Keeper keeper) {
    this.basics = basics;
    this.peers = peers;
    this.keeper = keeper;
  }

  /** A silent peer slows nobody: its link is given up instead. */
  public boolean isHigh() {
    return Math.max(keeper.backlog(), peers.largestBacklog(false)) > limit() / 2;
  }

  /** Throws {@code not_sent} if the application must produce no more for now. */
  public void requireRoom() {
    if (Math.max(keeper.backlog(), peers.largestBacklog(true)) <= 2 * limit()) {
      return;
    }
    String problem = "More than twice maxPeerBacklog waits for the cluster; see NowServer.writable";
    if (!refusalLogged) {
      refusalLogged = true;
      LOG.warn("Refusing writes and sends. " + problem);
    }
    basics.counters().countError(Errors.NOT_SENT);
    throw new NowException(Errors.NOT_SENT, problem);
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
    if (waiting.size() >= MAX_WAITING + basics.options().getMaxConnections()) {
      throw new NowException(Errors.NOT_SENT, "Too many callers wait for the cluster");
    }
    waiting.add(step);
    check();
  }

  public void check() {
    if (!isHigh()) {
      producers.clear();
      refusalLogged = false;
      if (!waiting.isEmpty()) {
        waiting.forEach(basics.turns()::defer);
        waiting = new ArrayList<>();
      }
    } else if (!probing) {
      probing = true;
      keeper.whenSafe(
          () -> {
            probing = false;
            basics.turns().soon(this::check);
          });
    }
  }

  /** Lets everyone go on, to find that the node has stopped. */
  public void stop() {
    waiting.forEach(basics.turns()::defer);
    waiting = new ArrayList<>();
  }

  private long limit() {
    return basics.options().getMaxPeerBacklog();
  }
}
