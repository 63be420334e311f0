package io.nowbridge.cluster.impl;

import com.hazelcast.config.MapConfig;
import com.hazelcast.config.MergePolicyConfig;
import com.hazelcast.config.MetadataPolicy;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.internal.util.ConcurrencyUtil;
import com.hazelcast.map.IMap;
import com.hazelcast.spi.merge.DiscardMergePolicy;
import io.nowbridge.impl.cluster.ClusterStore;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.util.concurrent.ForkJoinPool;
import org.jspecify.annotations.Nullable;

/** Opens the store on any Vert.x that Hazelcast clusters, whoever configured it. */
public final class HazelcastStoreProvider implements ClusterStore.Provider {
  static {
    // With two cores or fewer, Hazelcast would start a new thread for every asynchronous result.
    if (ForkJoinPool.getCommonPoolParallelism() <= 1) {
      ConcurrencyUtil.setDefaultAsyncExecutor(new ForkJoinPool(2));
    }
  }

  @Override
  public @Nullable ClusterStore open(Vertx vertx, String application) {
    if (!(((VertxInternal) vertx).clusterManager() instanceof HazelcastClusterManager manager)) {
      return null;
    }
    HazelcastInstance hazelcast = manager.getHazelcastInstance();
    String prefix = "nowbridge." + RecordKeys.escape(application);
    MapConfig records =
        backedUp(prefix + ".records")
            // The side that merges holds stale copies, which would bring removed records back.
            .setMergePolicyConfig(
                new MergePolicyConfig().setPolicy(DiscardMergePolicy.class.getName()));
    // The first question about partitions blocks until they are assigned; no write should ask it.
    hazelcast.getPartitionService().getPartition(prefix).getOwner();
    return new HazelcastStore(
        manager, map(hazelcast, records), map(hazelcast, backedUp(prefix + ".nodes")));
  }

  private static MapConfig backedUp(String name) {
    return new MapConfig(name)
        .setBackupCount(1)
        .setStatisticsEnabled(false)
        .setMetadataPolicy(MetadataPolicy.OFF);
  }

  /** Configured by its exact name, a map escapes the eviction of the user's default map. */
  private static <K, V> IMap<K, V> map(HazelcastInstance hazelcast, MapConfig wanted) {
    if (!hazelcast.getConfig().getMapConfigs().containsKey(wanted.getName())) {
      hazelcast.getConfig().addMapConfig(wanted);
    }
    return hazelcast.getMap(wanted.getName());
  }
}
