package io.nowbridge.cluster.impl;

import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.internal.util.ConcurrencyUtil;
import com.hazelcast.map.IMap;
import com.hazelcast.spi.merge.DiscardMergePolicy;
import io.nowbridge.impl.store.ClusterStore;
import io.nowbridge.impl.vertx.StoreProvider;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.util.concurrent.ForkJoinPool;
import org.jspecify.annotations.Nullable;

/** Opens the store on any Vert.x that Hazelcast clusters, whoever configured it. */
public final class HazelcastStoreProvider implements StoreProvider {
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
    HazelcastInternals.checkVersion();
    HazelcastInstance hazelcast = manager.getHazelcastInstance();
    MapConfigVerifier maps = new MapConfigVerifier(hazelcast, application, 1);
    // The first question about partitions blocks until they are assigned; no write should ask it.
    hazelcast.getPartitionService().getPartition(application).getOwner();
    // The side that merges holds stale copies, which would bring removed records back.
    IMap<Object, byte[]> records = maps.open("records", DiscardMergePolicy.class);
    return new HazelcastStore(manager, records, maps.open("nodes"));
  }
}
