package io.nowbridge.impl.room.common;

import io.nowbridge.impl.store.RoomStore;

/** What a room's handlers must know of the cluster. Any thread may ask. */
public interface ClusterView {
  /** Throws {@code unavailable} while some node runs a release that lacks this feature. */
  void requireUpgraded(String feature);

  boolean wasTaskOffered(String name);

  /** Whether some node takes this room and has at least this version of its type. */
  boolean canRun(RoomStore.Key room, long version);

  /** For how long a node that was lost has been silent, or {@code Long.MAX_VALUE} for any other. */
  long silenceOf(String node);
}
