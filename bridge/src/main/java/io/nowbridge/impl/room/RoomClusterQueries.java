package io.nowbridge.impl.room;

import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.room.common.ClusterView;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.room.task.TaskDispatcher;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;

/** Answers a handler's questions about the cluster, each under the node's lock. */
record RoomClusterQueries(
    NodeContext nodeContext, Peers peers, TaskDispatcher tasks, RoomTypeOffers offers)
    implements ClusterView {
  @Override
  public void requireUpgraded(String feature) {
    if (!nodeContext.guard().get(() -> peers.allRead(ClusterFeature.ROOM_TABLES))) {
      throw RoomErrors.mustUpgrade(feature);
    }
  }

  @Override
  public boolean wasTaskOffered(String name) {
    return nodeContext.guard().get(() -> tasks.wasEverOffered(name));
  }

  @Override
  public boolean canRun(RoomStore.Key room, long version) {
    return nodeContext.guard().get(() -> offers.choose(room, version) != null);
  }

  @Override
  public long silenceOf(String node) {
    return nodeContext
        .guard()
        .get(
            () -> {
              Peer peer = peers.find(node);
              boolean isLost = peer != null && peer.wasMet() && !peer.isUp() && !peer.hasLeft();
              return peer != null && isLost ? nodeContext.now() - peer.heardAt() : Long.MAX_VALUE;
            });
  }
}
