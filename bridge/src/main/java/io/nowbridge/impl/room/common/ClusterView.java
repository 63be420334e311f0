package io.nowbridge.impl.room.common;

/** What a room's handlers must know of the cluster. Any thread may ask. */
public interface ClusterView {
  /** Throws {@code unavailable} while some node runs a release that lacks this feature. */
  void requireUpgraded(String feature);

  boolean wasTaskOffered(String name);

  /** For how long a node that was lost has been silent, or {@code Long.MAX_VALUE} for any other. */
  long silenceOf(String node);
}
