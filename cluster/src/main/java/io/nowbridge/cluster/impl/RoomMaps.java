package io.nowbridge.cluster.impl;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.hazelcast.config.IndexConfig;
import com.hazelcast.config.IndexType;
import com.hazelcast.config.MapConfig;
import com.hazelcast.config.MergePolicyConfig;
import com.hazelcast.core.HazelcastInstance;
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
  final Operations operations = new Operations();
  final Executor thread = oneThread();

  /** Heads and chunks, which are in one map so that they merge together. */
  final BackedUpMap rooms;

  final BackedUpMap marks;
  final BackedUpMap removals;
  final BackedUpMap beats;

  /** Blocks. */
  RoomMaps(HazelcastInstance hazelcast, String application) {
    String prefix = "nowbridge." + RecordKeys.escape(application) + ".rooms";
    // The first question about partitions blocks until they are assigned; no write should ask it.
    hazelcast.getPartitionService().getPartition(prefix).getOwner();
    rooms = open(hazelcast, config(prefix, PutIfAbsentMergePolicy.class));
    marks =
        open(
            hazelcast,
            config(prefix + ".index", PutIfAbsentMergePolicy.class)
                .setStatisticsEnabled(true)
                .addIndexConfig(new IndexConfig(IndexType.SORTED, RoomIndex.SORTED_BY)));
    // What the smaller side removed, the larger may have gone on with.
    removals = open(hazelcast, config(prefix + ".removed", DiscardMergePolicy.class));
    beats = open(hazelcast, config(prefix + ".beats", PutIfAbsentMergePolicy.class));
  }

  private BackedUpMap open(HazelcastInstance hazelcast, MapConfig config) {
    hazelcast.getConfig().addMapConfig(config);
    return new BackedUpMap(hazelcast.getMap(config.getName()), operations, thread);
  }

  private static MapConfig config(String name, Class<?> mergePolicy) {
    return new MapConfig(name)
        .setMergePolicyConfig(new MergePolicyConfig().setPolicy(mergePolicy.getName()));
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
