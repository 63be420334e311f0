package io.nowbridge.impl.link;

import io.nowbridge.impl.protocol.NodeRegistration;
import io.nowbridge.impl.protocol.PeerBatch;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Opens, feeds and gives up the link to each peer. While a link stays open, every message arrives
 * once and in order. When one is reset, both ends hear of it. Used under the lock.
 */
public final class PeerLinks {
  private static final Logger LOG = LoggerFactory.getLogger(PeerLinks.class);
  static final long HEARTBEAT_INTERVAL = 500;
  private static final long CONNECT_INTERVAL = 100;
  private static final long STALL = 1_000;

  /** The application is refused well before this. Only answers and the like can reach it. */
  private static final int BACKLOGS_UNTIL_RESET = 4;

  /** Is told what happens to the links, under the lock. */
  public interface Listener {
    /**
     * The link is open. Send the peer this node's state; it has this node's entries up to a stamp.
     */
    default void opened(Peer peer, long processedByPeer) {}

    default void received(Peer peer, PeerMessage message) {}

    /** The peer's state has arrived. */
    default void synced(Peer peer, boolean wasKnown) {}

    /** What was queued for the peer, or by it, may never arrive. */
    default void down(Peer peer) {}

    default void died(Peer peer) {}
  }

  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final Peers peers;
  private final BatchSender sender;
  private final List<Listener> listeners = new ArrayList<>();
  private boolean draining;
  private long tickedAt;

  public PeerLinks(NodeContext nodeContext, Peers peers, MessageBus bus) {
    this.nodeContext = nodeContext;
    this.guard = nodeContext.guard();
    this.peers = peers;
    this.sender = new BatchSender(nodeContext, peers, bus);
  }

  public void addListener(Listener listener) {
    listeners.add(listener);
  }

  /** Whether this node is moving its clients off. */
  public boolean isDraining() {
    return draining;
  }

  public void setDraining(boolean isDraining) {
    if (draining != isDraining) {
      draining = isDraining;
      broadcast(new PeerMessage.Draining(isDraining));
    }
  }

  /** Queues a message, unless the link is down. */
  public void send(Peer peer, PeerMessage message) {
    assert LockAssertions.isExclusive();
    if (peer.open) {
      queue(peer, message.toLine());
    }
  }

  public void send(String id, PeerMessage message) {
    Peer peer = peers.living(id);
    if (peer != null) {
      send(peer, message);
    }
  }

  public void broadcast(PeerMessage message) {
    if (!peers.all().isEmpty()) {
      send(null, message.toLine());
    }
  }

  /** Queues an encoded message for some nodes, or for all if null. */
  public void send(@Nullable Collection<String> recipients, byte[] line) {
    for (Peer peer : peers.all()) {
      if (peer.open && (recipients == null || recipients.contains(peer.id))) {
        queue(peer, line);
      }
    }
  }

  private void queue(Peer peer, byte[] line) {
    // Checked first, so that one line may be larger than the limit.
    if (peer.excess() > BACKLOGS_UNTIL_RESET * nodeContext.options().getMaxPeerBacklog()) {
      giveUp(peer);
    } else {
      peer.link.add(line);
      sender.flushSoon();
    }
  }

  /**
   * Makes the countdown wait until each peer has what is queued for it now, or counts as dead. If
   * its link is reset, the state that opens the next one makes up for what was lost.
   */
  public void awaitAcks(Countdown countdown) {
    for (Peer peer : peers.all()) {
      if (!peer.open && peer.isInDoubt()) {
        peer.awaitingLink.add(countdown.expect());
      } else if (!peer.link.isAllAcked()) {
        peer.link.whenAcked(countdown.expect());
      }
    }
  }

  /** Asks the peers to send at once the acknowledgements that someone waits for. */
  public void requestAcks() {
    for (Peer peer : peers.all()) {
      if (peer.link.requestAck()) {
        sender.sendBatchSoon(peer);
      }
    }
  }

  /** A registered node is a member of the cluster. */
  void present(String id, NodeRegistration registration) {
    Peer known = peers.find(id);
    Peer peer = known != null ? known : newPeer(id, registration);
    peer.registration = registration;
    if (peers.living(id) == null && !peer.left) {
      peers.arrive(peer);
      sender.sendBatchSoon(peer);
    }
  }

  /** A registered node was gone before this one heard of it. */
  void neverMet(String id, NodeRegistration registration) {
    Peer peer = newPeer(id, registration);
    peer.left = registration.left();
    absent(peer);
  }

  private Peer newPeer(String id, NodeRegistration registration) {
    return new Peer(id, registration, new PeerLink(nodeContext.clock().next()), guard.now());
  }

  /** The node has stopped, or the cluster has dropped its process. */
  void absent(Peer peer) {
    peers.depart(peer);
    declareDead(peer);
    if (!peer.dead) {
      // It went before its link was up, but its journal may still be needed.
      peer.dead = true;
      tellSoon(listener -> listener.died(peer));
    }
  }

  public void tick(long now) {
    // Silence while this process was itself frozen says nothing about the others.
    long stalled = now - tickedAt > STALL ? now - tickedAt : 0;
    tickedAt = now;
    long timeout = nodeContext.options().getNodeTimeout();
    for (Peer peer : peers.all()) {
      peer.heardAt = Math.min(now, peer.heardAt + stalled);
      if (stalled > timeout / 2) {
        peer.thawedAt = nodeContext.clock().next();
      }
      peer.processedWhenAwake = peer.lastContact();
      long quiet = now - peer.heardAt;
      peer.silent = quiet > timeout / 3;
      if ((peer.open || peer.isInDoubt()) && quiet > timeout) {
        LOG.warn("No word from " + peer + "; it counts as dead");
        declareDead(peer);
      } else if (peer.silent && peer.excess() > nodeContext.options().getMaxPeerBacklog()) {
        giveUp(peer);
      }
      boolean eager = !peer.open && quiet < timeout;
      long interval = eager ? CONNECT_INTERVAL : Math.min(HEARTBEAT_INTERVAL, timeout / 4);
      if (now - peer.sentAt >= interval) {
        peer.link.compact();
        sender.sendBatchSoon(peer);
      }
    }
  }

  /** Resets the link to a node, so that both ends send their state again. */
  public void renew(String id) {
    Peer peer = peers.living(id);
    if (peer != null && peer.open) {
      restart(peer, nodeContext.clock().next());
    }
  }

  private void giveUp(Peer peer) {
    LOG.warn("Resetting the link to " + peer + ", which is too far behind");
    restart(peer, nodeContext.clock().next());
  }

  private void declareDead(Peer peer) {
    restart(peer, nodeContext.clock().next());
    if (!peer.dead && peer.everSynced) {
      peer.dead = true;
      tellSoon(listener -> listener.died(peer));
    }
    releaseWaiters(peer, guard::defer);
  }

  private static void releaseWaiters(Peer peer, Consumer<Runnable> to) {
    peer.awaitingLink.forEach(to);
    peer.awaitingLink.clear();
  }

  private void restart(Peer peer, long generation) {
    PeerLink old = peer.link;
    boolean wasOpen = peer.open;
    peer.link = new PeerLink(generation);
    peer.heard = false;
    peer.open = false;
    peer.synced = false;
    if (wasOpen) {
      tellSoon(listener -> listener.down(peer));
    }
    peer.awaitingLink.addAll(old.abandon());
    if (!peer.everSynced) {
      // Nothing would ever declare it dead.
      releaseWaiters(peer, guard::defer);
    }
  }

  private void tellSoon(Consumer<Listener> event) {
    guard.defer(() -> ExceptionIsolation.forEach(listeners, event));
  }

  /** Called without the lock. The action runs, under it, if the sender is no known member. */
  void receive(PeerBatch.Received batch, Runnable onUnknownSender) {
    assert LockAssertions.isFree();
    // In steps, so that what one step defers is done before the next line is read.
    guard.hold(
        () -> {
          Peer peer = peers.living(batch.header().from());
          if (peer == null) {
            guard.run(onUnknownSender);
          } else if (!guard.isStopped() && guard.get(() -> acceptHeader(peer, batch.header()))) {
            read(peer, batch.header(), batch.messages());
          }
        });
  }

  private boolean acceptHeader(Peer peer, PeerBatch batch) {
    nodeContext.clock().observe(batch.stamp());
    if (batch.generation() > peer.link.generation) {
      restart(peer, batch.generation());
    }
    boolean current = batch.generation() == peer.link.generation;
    if (!current || !peer.heard || !peer.open) {
      sender.sendBatchSoon(peer);
    }
    peer.heard |= current;
    return current && batch.heard();
  }

  private void read(Peer peer, PeerBatch batch, List<PeerMessage> messages) {
    PeerLink link = peer.link;
    peer.heardAt = guard.now();
    peer.silent = false;
    peer.thawedAt = batch.processed() >= peer.thawedAt ? 0 : peer.thawedAt;
    if (!peer.open) {
      guard.run(() -> open(peer, batch.processed()));
    }
    int seen = link.receive(batch.firstNumber(), messages.size());
    for (int i = seen; i >= 0 && i < messages.size() && peer.link == link; i++) {
      PeerMessage message = messages.get(i);
      guard.run(() -> guard.defer(() -> handle(peer, message)));
    }
    if (peer.link != link) {
      return;
    }
    if (seen >= 0 && batch.complete() && peer.synced) {
      peer.processed = Math.max(peer.processed, batch.stamp());
    }
    guard.run(() -> link.acked(batch.ack(), batch.resend(), guard.now()));
    peer.batchDue |= seen < 0 || batch.wantsAck();
    if (peer.batchDue || link.canSend()) {
      sender.flushSoon();
    }
  }

  private void open(Peer peer, long processedByPeer) {
    PeerLink link = peer.link;
    peer.open = true;
    peer.dead = false;
    peer.allowance = Long.MAX_VALUE / 2;
    send(peer, new PeerMessage.Draining(draining));
    ExceptionIsolation.forEach(listeners, listener -> listener.opened(peer, processedByPeer));
    send(peer, new PeerMessage.Synced());
    peer.allowance = link.queuedBytes();
    link.whenAcked(() -> peer.allowance = peer.link == link ? 0 : peer.allowance);
    releaseWaiters(peer, link::whenAcked);
    requestAcks();
  }

  private void handle(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Synced) {
      boolean wasKnown = peer.everSynced;
      peer.synced = true;
      peer.replayedUpTo = Long.MAX_VALUE;
      peer.everSynced = true;
      ExceptionIsolation.forEach(listeners, listener -> listener.synced(peer, wasKnown));
    } else if (message instanceof PeerMessage.Bye) {
      peer.left = true;
      absent(peer);
    } else if (message instanceof PeerMessage.Draining state) {
      peer.draining = state.isDraining();
    } else if (message instanceof PeerMessage.UpTo upTo) {
      peer.processed = Math.max(peer.processed, upTo.stamp());
    } else {
      ExceptionIsolation.forEach(listeners, listener -> listener.received(peer, message));
    }
  }
}
