package io.nowbridge.impl.room;

import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.Feature;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.runtime.Basics;
import java.util.List;
import java.util.function.BiConsumer;

/** Carries messages about rooms to a node, which may be this one. Used under the lock. */
final class Wires {
  private final Basics basics;
  private final Peers peers;
  private final Links links;
  private final BiConsumer<String, RoomMessage> receiver;

  Wires(Basics basics, Peers peers, Links links, BiConsumer<String, RoomMessage> receiver) {
    this.basics = basics;
    this.peers = peers;
    this.links = links;
    this.receiver = receiver;
  }

  void send(String node, RoomMessage message) {
    if (node.equals(basics.self())) {
      basics.turns().defer(() -> receiver.accept(node, message));
      return;
    }
    Peer peer = peers.living(node);
    if (peer != null && peer.reads(Feature.ROOMS)) {
      links.send(peer, new PeerMessage.OfRooms(message));
    }
  }

  void tellPeers(RoomMessage message) {
    List.copyOf(peers.all()).forEach(peer -> send(peer.id, message));
  }

  boolean reaches(String node) {
    return node.equals(basics.self()) || peers.isOpen(node);
  }

  /** Whether so much waits for a node that rooms must not add to it. */
  boolean isBusy(String node) {
    Peer peer = peers.living(node);
    return peer != null && peer.backlog() > basics.options().getMaxPeerBacklog() / 2;
  }

  /** How many nodes this one is in touch with, itself included. */
  long inTouch() {
    return 1 + peers.all().stream().filter(Peer::isOpen).count();
  }
}
