package io.nowbridge.impl.link;

import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.protocol.NodeRegistration;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;

/** Another node, as this one knows it. */
public final class Peer {
  public final String id;

  /** Every entry of this peer up to this stamp, if it was for this node, has been applied. */
  public long processed;

  /** It counts as dead, and the entries in its backup have yet to be applied here. */
  public boolean awaitsRecovery;

  NodeRegistration registration;
  PeerLink link;

  /** Whether the peer is moving its clients off. */
  boolean draining;

  /** This end has had a batch of the link's generation. */
  boolean heard;

  /** Both ends have heard each other, so messages flow. */
  boolean open;

  /** The peer's state has arrived on this link. */
  boolean synced;

  boolean everSynced;
  boolean dead;
  boolean left;
  boolean batchDue;

  /** It has been quiet for so long that no producer should wait for it. */
  boolean silent;

  /** Those who waited for a link that was reset, and now wait for the next one or for a death. */
  final List<Runnable> awaitingLink = new ArrayList<>();

  long heardAt;
  long sentAt;

  /** The queue may exceed its limit by the state that opened the link. */
  long allowance;

  /** The value of {@link #processed} at the last tick, or at the last one before a long freeze. */
  long processedWhenAwake;

  /** This node's stamp as it thawed, until the peer shows that it has heard from it since. */
  long thawedAt;

  long replayedUpTo = Long.MAX_VALUE;

  Peer(String id, NodeRegistration registration, PeerLink link, long now) {
    this.id = id;
    this.registration = registration;
    this.link = link;
    this.heardAt = now;
  }

  public boolean isOpen() {
    return open;
  }

  public boolean isUp() {
    return synced;
  }

  public boolean isStaying() {
    return synced && !draining;
  }

  /** False for a node that was gone before this one started. */
  public boolean wasMet() {
    return everSynced;
  }

  /** Whether it said goodbye. */
  public boolean hasLeft() {
    return left;
  }

  /** When the last message came from it, by this node's monotonic clock. */
  public long heardAt() {
    return heardAt;
  }

  public boolean isDead() {
    return dead;
  }

  /** Whether the link to a known node is down, and it is not yet clear that the node has died. */
  public boolean isInDoubt() {
    return everSynced && !synced && !dead;
  }

  /**
   * The peer's last stamp from when the two were in touch. What waited in the buffers of a frozen
   * node does not count, since the peer may have given this node up meanwhile.
   */
  public long lastContact() {
    return thawedAt > 0 ? processedWhenAwake : processed;
  }

  /**
   * A client was caught up from this peer's backup, which has nothing after a stamp. If the peer
   * turns out to live, it must say whom its later entries were for.
   */
  public void replayedOnlyUpTo(long stamp) {
    replayedUpTo = Math.min(replayedUpTo, stamp);
  }

  public boolean reads(ClusterFeature feature) {
    return registration.reads().contains(feature);
  }

  /** The bytes that it has not acknowledged. */
  public long backlog() {
    return link.queuedBytes();
  }

  /** The backlog that counts against the limit. */
  long excess() {
    return link.queuedBytes() - allowance;
  }

  public JsonObject describe() {
    return new JsonObject()
        .put("node", id)
        .put("address", registration.address())
        .put("up", synced)
        .put("backlog", backlog());
  }

  @Override
  public String toString() {
    return "node " + id + " at " + registration.address();
  }
}
