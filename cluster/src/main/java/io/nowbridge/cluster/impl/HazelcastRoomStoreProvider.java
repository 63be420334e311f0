package io.nowbridge.cluster.impl;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.vertx.RoomStoreProvider;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Keeps rooms in any Vert.x that Hazelcast clusters, unless a database is named. */
public final class HazelcastRoomStoreProvider implements RoomStoreProvider {
  private static final Duration SETTLE_TIME = Duration.ofSeconds(60);

  @Override
  public @Nullable RoomStore open(Vertx vertx, String application, @Nullable String url) {
    return open(vertx, application, url, 1);
  }

  @Override
  public @Nullable RoomStore open(
      Vertx vertx, String application, @Nullable String url, int quorum) {
    return url == null
            && ((VertxInternal) vertx).clusterManager() instanceof HazelcastClusterManager manager
        ? new HazelcastRoomStore(manager.getHazelcastInstance(), application, quorum, SETTLE_TIME)
        : null;
  }
}
