package io.nowbridge.impl.cluster;

import io.vertx.core.json.JsonObject;

/** Another node, as this one knows it. */
public final class Peer {
  public final String id;
  final String member;
  final String address;

  /** Every entry of this peer up to this stamp, if it was for this node, has been applied. */
  public long processed;

  /** Whether the peer is moving its clients off. */
  public boolean draining;

  Link link;

  /** This end has had a batch of the link's generation. */
  boolean heard;

  /** Both ends have heard each other, so lines flow. */
  boolean open;

  /** The peer's state has arrived on this link. */
  boolean synced;

  boolean everSynced;
  boolean dead;
  boolean left;
  boolean batchDue;
  long heardAt;
  long sentAt;

  /** The queue may exceed its limit by the state that opened the link. */
  long allowance;

  Peer(String id, String member, String address, Link link, long now) {
    this.id = id;
    this.member = member;
    this.address = address;
    this.link = link;
    this.heardAt = now;
  }

  public boolean isOpen() {
    return open;
  }

  public boolean isUp() {
    return synced;
  }

  /** False for a node that was gone before this one started. */
  public boolean wasMet() {
    return everSynced;
  }

  /** Whether it said goodbye. */
  public boolean hasLeft() {
    return left;
  }

  public boolean isDead() {
    return dead;
  }

  /** Whether the link to a known node is down, and it is not yet clear that the node has died. */
  public boolean isInDoubt() {
    return everSynced && !synced && !dead;
  }

  @Override
  public String toString() {
    return "node " + id + " at " + address;
  }

  /** The bytes that it has not acknowledged. */
  public long backlog() {
    return link.queuedBytes();
  }

  public JsonObject describe() {
    return new JsonObject()
        .put("node", id)
        .put("address", address)
        .put("up", synced)
        .put("backlog", backlog());
  }
}
