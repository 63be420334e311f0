package io.nowbridge.impl.link;

import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a new node unready while its peers list clients on an older node that died before this one
 * met it. This node cannot take those clients over, so they would be lost if an operator took its
 * readiness as the sign to stop the peers. Used under the lock.
 */
public final class TakeoverReadinessGate implements PeerLinks.Listener {
  private static final long ASK_INTERVAL = 250;

  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerRequests peerRequests;
  private final PeerDiscovery discovery;
  private final Set<Peer> dead = new LinkedHashSet<>();
  private int openQuestions;

  public TakeoverReadinessGate(
      NodeContext nodeContext, Peers peers, PeerRequests peerRequests, PeerDiscovery discovery) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.peerRequests = peerRequests;
    this.discovery = discovery;
  }

  /** Why this node should get no clients yet, or null. */
  public @Nullable String objection() {
    return openQuestions == 0
        ? null
        : "The other nodes have yet to take over the clients of a node that has died";
  }

  @Override
  public void died(Peer peer) {
    // A younger node that fails as it starts must not make the whole cluster unready.
    if (!peer.wasMet() && !peer.hasLeft() && discovery.isSenior(peer) && dead.add(peer)) {
      nodeContext.guard().after(nodeContext.settings().retention(), () -> dead.remove(peer));
      peers.all().stream().filter(Peer::isUp).toList().forEach(survivor -> ask(survivor, peer));
    }
  }

  @Override
  public void synced(Peer peer, boolean wasKnown) {
    dead.remove(peer);
    dead.forEach(unmet -> ask(peer, unmet));
  }

  private void ask(Peer survivor, Peer unmet) {
    openQuestions++;
    peerRequests.ask(
        survivor.id,
        peerRequests.patience(),
        new PeerRequest.ListsClientsOf(unmet.id),
        (lists, error) -> {
          // A node of an earlier release answers with an error, and is not waited for.
          if (Boolean.TRUE.equals(lists)) {
            nodeContext.guard().after(ASK_INTERVAL, () -> askAgain(survivor, unmet));
          } else {
            openQuestions--;
          }
        });
  }

  private void askAgain(Peer survivor, Peer unmet) {
    openQuestions--;
    if (dead.contains(unmet)) {
      ask(survivor, unmet);
    }
  }
}
