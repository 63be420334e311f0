package io.nowbridge.cluster;

import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.core.LifecycleEvent.LifecycleState;
import io.nowbridge.cluster.impl.HazelcastInternals;
import io.nowbridge.impl.config.LibraryVersions;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;

/**
 * Starts a Vert.x that is clustered on an embedded Hazelcast. Closing it leaves the cluster, and
 * SIGTERM {@linkplain ClusterOptions#setDrainOnShutdown drains it}.
 */
public final class NowCluster {
  private NowCluster() {}

  /**
   * Joins the cluster, or starts it if no peer answers. Options that are wrong or contradict each
   * other, and a port that is taken, fail with an {@link IllegalArgumentException} that names them.
   */
  public static Future<Vertx> join(ClusterOptions options) {
    return join(options, new VertxOptions());
  }

  /** As {@link #join(ClusterOptions)}, with your own options for Vert.x and its event bus. */
  public static Future<Vertx> join(ClusterOptions options, VertxOptions vertxOptions) {
    String problem = LibraryVersions.problem();
    if (problem != null) {
      return Future.failedFuture(new IllegalStateException(problem));
    }
    VertxOptions ownOptions = new VertxOptions(vertxOptions);
    Promise<Vertx> joined = Promise.promise();
    // Reading files and resolving names block, and the caller may be on an event loop.
    Runnable task =
        () -> {
          try {
            startOrRestore(options, ownOptions).onComplete(joined);
          } catch (RuntimeException e) {
            joined.fail(e);
          }
        };
    new Thread(task, "nowbridge-join").start();
    return joined.future();
  }

  private static Future<Vertx> startOrRestore(ClusterOptions options, VertxOptions vertxOptions) {
    ConfigSnapshot snapshot = new ConfigSnapshot(options.getHazelcastConfig());
    return Future.succeededFuture()
        .compose(begun -> start(options, vertxOptions, snapshot::restore))
        .andThen(
            started -> {
              if (started.failed()) {
                snapshot.restore();
              }
            });
  }

  private static Future<Vertx> start(
      ClusterOptions options, VertxOptions vertxOptions, Runnable afterLeaving) {
    HazelcastLogging.quieten();
    HazelcastInternals.checkVersion();
    Addresses addresses = Addresses.of(options);
    HazelcastClusterManager manager =
        new HazelcastClusterManager(HazelcastSetup.configure(options, addresses));
    BusSetup.configure(vertxOptions.getEventBusOptions(), options, addresses);
    return Vertx.builder()
        .with(vertxOptions)
        .withClusterManager(manager)
        .buildClustered()
        .map(
            vertx -> {
              vertx.eventBus().serializableChecker(className -> false);
              HazelcastInstance hazelcast = manager.getHazelcastInstance();
              afterShutdown(hazelcast, afterLeaving);
              if (options.isDrainOnShutdown()) {
                afterShutdown(hazelcast, ShutdownDrain.install(vertx, hazelcast)::uninstall);
              }
              return vertx;
            });
  }

  private static void afterShutdown(HazelcastInstance hazelcast, Runnable action) {
    hazelcast
        .getLifecycleService()
        .addLifecycleListener(
            event -> {
              if (event.getState() == LifecycleState.SHUTDOWN) {
                action.run();
              }
            });
  }
}
