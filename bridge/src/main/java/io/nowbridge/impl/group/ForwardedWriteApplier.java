package io.nowbridge.impl.group;

import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.runtime.LockAssertions;
import java.util.ArrayList;
import java.util.List;

/**
 * Applies the group writes that a peer passes on from other nodes. A write that is also on its way
 * from its own origin waits, so that it cannot overtake that node's earlier entries. Used under the
 * lock.
 */
public final class ForwardedWriteApplier implements PeerLinks.Listener {
  private final Peers peers;
  private final GroupVariables variables;

  /** Bounded by the origin's queue for this node, or after a reset by the peers' variables. */
  private final List<PeerMessage.Changed> early = new ArrayList<>();

  public ForwardedWriteApplier(Peers peers, GroupVariables variables) {
    this.peers = peers;
    this.variables = variables;
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Changed changed) {
      Stamp stamp = changed.change().stamp();
      if (!stamp.origin().equals(peer.id) && isOnItsWay(stamp)) {
        early.add(changed);
      } else {
        apply(changed);
      }
    }
  }

  /** Applies those that need wait no longer, since their origin's link may have failed. */
  public void tick() {
    List<PeerMessage.Changed> waiting = List.copyOf(early);
    early.clear();
    for (PeerMessage.Changed changed : waiting) {
      if (isOnItsWay(changed.change().stamp())) {
        early.add(changed);
      } else {
        apply(changed);
      }
    }
  }

  private boolean isOnItsWay(Stamp stamp) {
    Peer origin = peers.find(stamp.origin());
    // If the link has failed, the earlier entries may still come from the origin's backup.
    return origin != null
        && (origin.isUp() || origin.isInDoubt() || origin.awaitsRecovery)
        && stamp.time() > origin.processed;
  }

  private void apply(PeerMessage.Changed changed) {
    assert LockAssertions.isExclusive();
    variables.apply(changed.group(), changed.change(), false);
  }
}
