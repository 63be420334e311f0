package io.nowbridge.cluster;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.hazelcast.config.Config;
import com.hazelcast.core.HazelcastInstance;
import io.nowbridge.impl.store.ClusterStore;
import io.nowbridge.impl.vertx.StoreProvider;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.internal.VertxInternal;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.util.ArrayList;
import java.util.List;
import java.util.ServiceLoader;
import java.util.UUID;
import java.util.concurrent.CompletionStage;

/** Starts members on loopback, and closes them all. */
final class Members implements AutoCloseable {
  private final String name = UUID.randomUUID().toString();
  private final List<Vertx> started = new ArrayList<>();

  Config config() {
    return new Config().setClusterName(name).setProperty("hazelcast.partition.count", "7");
  }

  /** Joins the first member, if there is one. */
  Vertx join(Config config) {
    return join(config, new VertxOptions());
  }

  Vertx join(Config config, VertxOptions vertxOptions) {
    ClusterOptions options = new ClusterOptions().setPort(0).setHazelcastConfig(config);
    if (!started.isEmpty()) {
      int port = hazelcast(started.get(0)).getCluster().getLocalMember().getAddress().getPort();
      options.addMember("127.0.0.1:" + port);
    }
    return remember(NowCluster.join(options, vertxOptions));
  }

  /** A lone member that {@link NowCluster} has no hand in. */
  Vertx clusterByHand(Config config) {
    config.setProperty("hazelcast.phone.home.enabled", "false");
    config.setProperty("hazelcast.socket.bind.any", "false");
    config.setProperty("hazelcast.local.localAddress", "127.0.0.1");
    config.getNetworkConfig().setPort(0).getJoin().getAutoDetectionConfig().setEnabled(false);
    return remember(
        Vertx.builder().withClusterManager(new HazelcastClusterManager(config)).buildClustered());
  }

  Vertx remember(Future<Vertx> starting) {
    Vertx vertx = starting.await();
    started.add(vertx);
    return vertx;
  }

  @Override
  public void close() {
    started.forEach(vertx -> vertx.close().await());
  }

  static ClusterStore open(Vertx vertx) {
    return open(vertx, "test");
  }

  static ClusterStore open(Vertx vertx, String application) {
    return ServiceLoader.load(StoreProvider.class).iterator().next().open(vertx, application);
  }

  static HazelcastClusterManager manager(Vertx vertx) {
    return (HazelcastClusterManager) ((VertxInternal) vertx).clusterManager();
  }

  static HazelcastInstance hazelcast(Vertx vertx) {
    return manager(vertx).getHazelcastInstance();
  }

  static <T> T get(CompletionStage<T> stage) throws Exception {
    return stage.toCompletableFuture().get(60, SECONDS);
  }
}
