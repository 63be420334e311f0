package io.nowbridge.cluster.impl;

import io.nowbridge.impl.store.RoomStore;
import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Estimates the heap that stored rooms take on the fullest member. A room's data is rarely on the
 * node that runs it, so each node measures its own partitions, backups included, and adds how full
 * it is to its heartbeat. Older releases ignore those bytes, and report nothing. Thread-safe.
 */
final class RoomStoreHeapUsage {
  /** What Hazelcast's own estimate leaves out: object headers, expiry and index entries. */
  private static final int ENTRY_OVERHEAD = 160;

  private final List<BackedUpMap> maps;
  private final AtomicLong sinceLastBeat = new AtomicLong();
  private volatile long beforeLastBeat;
  private volatile long limit = Long.MAX_VALUE;
  private volatile double fullestShare;

  RoomStoreHeapUsage(List<BackedUpMap> maps) {
    this.maps = maps;
  }

  /** What this node has written lately counts in full, since the heartbeats may not show it yet. */
  long bytes(long ownLimit) {
    limit = ownLimit;
    return (long) (fullestShare * ownLimit) + beforeLastBeat + sinceLastBeat.get();
  }

  void committing(List<RoomStore.Commit> commits) {
    long bytes = 0;
    for (RoomStore.Commit commit : commits) {
      bytes += commit.entry().bytes().length;
      for (RoomStore.Post post : commit.posts()) {
        bytes += post.bytes().length;
      }
      for (RoomStore.Amendment amendment : commit.amendments()) {
        bytes += amendment.bytes().length;
      }
    }
    sinceLastBeat.addAndGet(bytes);
  }

  /** The bytes of a heartbeat, with this member's share of its limit after them. */
  byte[] withOwnShare(byte[] beat) {
    long bytes = maps.stream().mapToLong(map -> map.localHeap(ENTRY_OVERHEAD)).sum();
    return ByteBuffer.allocate(beat.length + Double.BYTES)
        .put(beat)
        .putDouble((double) bytes / limit)
        .array();
  }

  void heard(Collection<byte[]> beats) {
    fullestShare =
        beats.stream()
            .filter(beat -> beat.length >= Long.BYTES + Double.BYTES)
            .mapToDouble(beat -> ByteBuffer.wrap(beat).getDouble(Long.BYTES))
            .max()
            .orElse(0);
    beforeLastBeat = sinceLastBeat.getAndSet(0);
  }
}
