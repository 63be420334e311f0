package io.nowbridge.impl.vertx;

import io.nowbridge.impl.store.ClusterStore;
import io.vertx.core.Vertx;
import org.jspecify.annotations.Nullable;

/** Opens the store of a cluster manager. Found with {@link java.util.ServiceLoader}. */
public interface StoreProvider {
  /** Opens the store of one application, or returns null for an unknown cluster manager. Blocks. */
  @Nullable ClusterStore open(Vertx vertx, String application);
}
