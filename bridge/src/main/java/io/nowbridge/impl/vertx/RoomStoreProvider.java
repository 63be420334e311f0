package io.nowbridge.impl.vertx;

import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Vertx;
import org.jspecify.annotations.Nullable;

/** Opens a store for rooms. Found with {@link java.util.ServiceLoader}. */
public interface RoomStoreProvider {
  /**
   * Opens the store of one application, or returns null if it is not this provider's. Blocks. If
   * the store cannot be used, it throws with a message of one line that holds no password.
   *
   * @param url the option {@code roomStore}; null asks for the store of this Vert.x's cluster
   */
  @Nullable RoomStore open(Vertx vertx, String application, @Nullable String url);

  /** The same, for a store that needs the option {@code roomQuorum} to guard against partitions. */
  default @Nullable RoomStore open(
      Vertx vertx, String application, @Nullable String url, int quorum) {
    return open(vertx, application, url);
  }
}
