package io.nowbridge.impl.room.common;

import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.List;
import java.util.function.BiConsumer;

/** Carries messages about rooms to a node, which may be this one. Used under the lock. */
public final class RoomMessenger {
  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerLinks links;
  private final BiConsumer<String, RoomMessage> receiver;

  public RoomMessenger(
      NodeContext nodeContext,
      Peers peers,
      PeerLinks links,
      BiConsumer<String, RoomMessage> receiver) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.links = links;
    this.receiver = receiver;
  }

  public void send(String node, RoomMessage message) {
    if (node.equals(nodeContext.self())) {
      nodeContext.guard().defer(() -> receiver.accept(node, message));
      return;
    }
    Peer peer = peers.living(node);
    if (peer != null && peer.reads(ClusterFeature.ROOMS)) {
      links.send(peer, new PeerMessage.OfRooms(message));
    }
  }

  public void tellPeers(RoomMessage message) {
    peerIds().forEach(node -> send(node, message));
  }

  public void tellLoad(String node, RoomMessage.Load load) {
    Peer peer = peers.living(node);
    if (peer != null && peer.reads(ClusterFeature.ROOM_LOADS)) {
      send(node, load);
    }
  }

  /** A node of an earlier release could claim a room on its way, and be unable to load it. */
  public boolean allRebalance() {
    return peers.allRead(ClusterFeature.ROOM_LOADS);
  }

  public List<String> peerIds() {
    return peers.all().stream().map(peer -> peer.id).toList();
  }

  /** Whether a node can read what has {@link ClusterFeature#ROOM_TABLES}. */
  public boolean readsTables(String node) {
    Peer peer = peers.living(node);
    return peer == null || peer.reads(ClusterFeature.ROOM_TABLES);
  }

  /** Whether a node has stopped or counts as dead. */
  public boolean isLost(String node) {
    Peer peer = peers.living(node);
    return !node.equals(nodeContext.self()) && (peer == null || peer.isDead());
  }

  public boolean reaches(String node) {
    return node.equals(nodeContext.self()) || peers.isOpen(node);
  }

  /** Whether so much waits for a node that rooms must not add to it. */
  public boolean isBusy(String node) {
    Peer peer = peers.living(node);
    return peer != null && peer.backlog() > nodeContext.options().getMaxPeerBacklog() / 2;
  }

  /** How many nodes this one is in touch with, itself included. */
  public long inTouch() {
    return 1 + peers.all().stream().filter(Peer::isOpen).count();
  }
}
