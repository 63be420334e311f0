package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.runtime.LockAssertions;

/** What a node counts of its rooms. Used under the lock. */
public final class RoomCounters {
  public long members;
  public long calls;
  public long tells;
  public long loads;
  public long moves;
  public long commits;
  public long storeCalls;
  public long storeNanos;
  public long storeFailures;

  void committed(int rooms, long nanos) {
    assert LockAssertions.isExclusive();
    commits += rooms;
    storeCalls++;
    storeNanos += nanos;
  }
}
