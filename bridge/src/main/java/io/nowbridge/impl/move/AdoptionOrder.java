package io.nowbridge.impl.move;

import static io.nowbridge.impl.runtime.RendezvousHash.weight;

import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.ClusterFeature;
import java.util.List;

/** The order in which the survivors, as they are now, adopt each client of a dead node. */
final class AdoptionOrder {
  /** False while a node runs that would take all the clients when its own turn comes. */
  final boolean isShared;

  private final String self;
  private final boolean isDraining;
  private final List<String> others;

  AdoptionOrder(String self, Peers peers, PeerLinks links) {
    this.isShared = peers.allRead(ClusterFeature.SHARED_RECOVERY);
    this.self = self;
    this.isDraining = links.isDraining();
    this.others = peers.staying();
  }

  /** How many nodes come before this one. */
  int rank(String client) {
    if (isShared && isDraining) {
      return others.size();
    }
    int rank = 0;
    for (String other : others) {
      int order = isShared ? Long.compare(weight(other, client), weight(self, client)) : 0;
      rank += (order != 0 ? order : other.compareTo(self)) < 0 ? 1 : 0;
    }
    return rank;
  }
}
