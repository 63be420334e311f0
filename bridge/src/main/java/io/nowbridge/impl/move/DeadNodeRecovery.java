package io.nowbridge.impl.move;

import io.nowbridge.impl.group.GroupVariables;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerDiscovery;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.store.ClusterStore;
import io.nowbridge.impl.store.DeadNodeBackup;
import io.nowbridge.impl.store.Durability;
import io.nowbridge.impl.store.Journal;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.List;

/**
 * Recovers a dead node's work. Every survivor applies the entries that the node had backed up but
 * not delivered, and reads its sessions for {@link OrphanAssignment}.
 */
public final class DeadNodeRecovery implements PeerLinks.Listener {
  private static final Logger LOG = LoggerFactory.getLogger(DeadNodeRecovery.class);

  /** The parts that act on a dead node's backup. */
  public record Collaborators(
      EntryRouter entries,
      GroupVariables variables,
      MessageLossHandler gaps,
      SessionHandovers handovers,
      OrphanAssignment orphanAssignment) {}

  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final Peers peers;
  private final PeerRequests peerRequests;
  private final PeerDiscovery discovery;
  private final ClusterStore store;
  private final Durability durability;
  private final DeadNodes deadNodes;
  private final Collaborators collaborators;
  private final BackupReader reader;

  public DeadNodeRecovery(
      NodeContext nodeContext,
      Peers peers,
      PeerRequests peerRequests,
      PeerDiscovery discovery,
      ClusterStore store,
      Durability durability,
      DeadNodes deadNodes,
      Collaborators collaborators) {
    this.nodeContext = nodeContext;
    this.guard = nodeContext.guard();
    this.peers = peers;
    this.peerRequests = peerRequests;
    this.discovery = discovery;
    this.store = store;
    this.durability = durability;
    this.deadNodes = deadNodes;
    this.collaborators = collaborators;
    this.reader = new BackupReader(guard, deadNodes);
  }

  /** The node was only cut off or frozen, so its backup is no longer needed. */
  @Override
  public void opened(Peer peer, long processedByPeer) {
    deadNodes.remove(peer);
    peer.awaitsRecovery = false;
  }

  @Override
  public void died(Peer peer) {
    if (!deadNodes.isEmpty() && peer.wasMet() && !peer.hasLeft()) {
      // Two deaths close together can take both copies of this node's own backup.
      durability.rewrite();
    }
    DeadNodes.Death death = deadNodes.add(peer);
    peer.awaitsRecovery = peer.wasMet() && peer.isDead();
    long processed = peer.processed;
    reader.read(
        death,
        () -> DeadNodeBackup.readJournal(store, peer.id),
        records -> new DeadNodeBackup(records, processed),
        backup -> applyBackup(death, backup));
  }

  /** Whether a dead node has clients that only this one may know of, and has yet to adopt. */
  public boolean owesAdoption() {
    return deadNodes.anyMatch(collaborators.orphanAssignment::isOwed);
  }

  private void applyBackup(DeadNodes.Death death, DeadNodeBackup backup) {
    Peer peer = death.peer;
    if (peer.wasMet() && backup.journal.lacksAny(peer.processed)) {
      handleJournalGap(peer, backup.journal);
    }
    for (Entry entry : peer.wasMet() ? backup.unseen() : List.<Entry>of()) {
      guard.defer(
          () -> {
            nodeContext.clock().observe(entry.stamp());
            peer.processed = entry.stamp();
            collaborators.entries.apply(entry);
          });
    }
    guard.defer(
        () -> {
          death.journal = backup.journal;
          peer.awaitsRecovery = false;
          // A write that was never backed up may still have reached some of the survivors.
          long recently = peer.processed - OrphanSessions.LAG;
          collaborators.variables.share(
              null, change -> GroupVariables.isAfter(change, peer.id, recently));
          collaborators.handovers.endCallsOfTheDead();
          readSessions(death, backup);
          guard.after(nodeContext.settings().retention(), () -> forget(death));
        });
  }

  /** The dead node's link to this one was down for longer than its backup reaches. */
  private void handleJournalGap(Peer dead, Journal journal) {
    collaborators.gaps.endSessionsThatMissed(dead, journal.goneAfter(dead.processed));
    for (Peer peer : peers.all()) {
      if (peer.reads(ClusterFeature.LOST_WRITES)) {
        peerRequests.ask(peer.id, 0, new PeerRequest.WritesOf(dead.id, dead.processed), null);
      }
    }
  }

  private void readSessions(DeadNodes.Death death, DeadNodeBackup backup) {
    if (collaborators.orphanAssignment.isOwed(death)) {
      reader.read(
          death,
          () -> DeadNodeBackup.readSessions(store, death.peer.id),
          backup::sessions,
          saved -> collaborators.orphanAssignment.open(death, saved));
    }
  }

  private void forget(DeadNodes.Death death) {
    if (deadNodes.isCurrent(death)) {
      deadNodes.remove(death.peer);
      if (!discovery.isMember(death.peer)) {
        guard.when(
            store.forget(death.peer.id),
            v -> {},
            error -> LOG.warn("Could not remove the backup of " + death.peer + ": " + error));
      }
    }
  }
}
