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

  final RoomQuorum quorum;

  /** Heads and chunks, which are in one map so that they merge together. */
  final BackedUpMap rooms;

  final BackedUpMap marks;
  final BackedUpMap removals;
  final BackedUpMap beats;
  final BackedUpMap backupCounts;

  private final HazelcastInstance hazelcast;

  /** Blocks. */
  RoomMaps(HazelcastInstance hazelcast, String application, int quorumSize) {
    this.hazelcast = hazelcast;
    quorum = new RoomQuorum(hazelcast, quorumSize);
    MapConfigVerifier copied =
        new MapConfigVerifier(hazelcast, application, Math.max(1, quorum.backups()));
    rooms = wrap(copied.open("rooms", PutIfAbsentMergePolicy.class), quorum);
    marks =
        wrap(
            copied.openSorted(
                "rooms.index", PutIfAbsentMergePolicy.class, RoomOwnerWakeIndex.SORTED_BY),
            quorum);
    // These hold nothing that a caller was promised, so they need no quorum.
    MapConfigVerifier plain = new MapConfigVerifier(hazelcast, application, 1);
    RoomQuorum none = new RoomQuorum(hazelcast, 1);
    // What the smaller side removed, the larger may have gone on with.
    removals = wrap(plain.open("rooms.removed", DiscardMergePolicy.class), none);
    beats = wrap(plain.open("rooms.beats"), none);
    backupCounts = wrap(plain.open("rooms.backups"), none);
    // The first question about partitions blocks until they are assigned; no write should ask it.
    hazelcast.getPartitionService().getPartition(application).getOwner();
  }

  /** It changes when this member merges into another side. */
  String localMemberId() {
    return hazelcast.getCluster().getLocalMember().getUuid().toString();
  }

  private BackedUpMap wrap(IMap<String, byte[]> map, RoomQuorum needed) {
    return new BackedUpMap(map, operations, thread, needed);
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
