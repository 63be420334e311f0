package io.nowbridge.impl.room;

/** What a node counts of its rooms. Used under the lock. */
final class RoomCounts {
  long members;
  long calls;
  long loads;
  long commits;
  long storeCalls;
  long storeNanos;
  long storeFailures;

  void committed(int rooms, long nanos) {
    commits += rooms;
    storeCalls++;
    storeNanos += nanos;
  }
}
