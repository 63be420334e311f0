package io.nowbridge.cluster.impl;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.map.IMap;
import com.hazelcast.spi.merge.DiscardMergePolicy;
import com.hazelcast.spi.merge.PutIfAbsentMergePolicy;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;

/**
 * The maps that hold an application's rooms, and the one thread that works on them.
 *
 * <p>When a split heals, the larger side keeps each head that it has, and with it that whole
 * version of the room. The other side adds the rooms that only it has.
 */
final class RoomMaps {
  final HazelcastOperations operations = new HazelcastOperations();
  final Executor thread = oneThread();

  /** Heads and chunks, which are in one map so that they merge together. */
  final BackedUpMap rooms;

  final BackedUpMap marks;
  final BackedUpMap removals;
  final BackedUpMap beats;

  /** Blocks. */
  RoomMaps(HazelcastInstance hazelcast, String application) {
    CheckedMaps maps = new CheckedMaps(hazelcast, application);
    rooms = wrap(maps.open("rooms", PutIfAbsentMergePolicy.class));
    marks = wrap(maps.openSorted("rooms.index", PutIfAbsentMergePolicy.class, RoomIndex.SORTED_BY));
    // What the smaller side removed, the larger may have gone on with.
    removals = wrap(maps.open("rooms.removed", DiscardMergePolicy.class));
    beats = wrap(maps.open("rooms.beats"));
    // The first question about partitions blocks until they are assigned; no write should ask it.
    hazelcast.getPartitionService().getPartition(application).getOwner();
  }

  private BackedUpMap wrap(IMap<String, byte[]> map) {
    return new BackedUpMap(map, operations, thread);
  }

  /** The store bounds its queue by the calls that it admits. The thread ends when it is idle. */
  private static Executor oneThread() {
    return new ThreadPoolExecutor(
        0,
        1,
        2,
        SECONDS,
        new LinkedBlockingQueue<>(),
        task -> {
          Thread thread = new Thread(task, "nowbridge-room-store");
          thread.setDaemon(true);
          return thread;
        });
  }
}
