package io.nowbridge.impl.vertx;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Vertx;
import java.util.ServiceLoader;

/** Finds the store for a node's rooms. */
final class RoomStoreLoader {
  private RoomStoreLoader() {}

  /** Blocks. No message quotes the option, which may hold a password. */
  static RoomStore open(Vertx vertx, NowOptions options) {
    String url = options.getRoomStore();
    if (url == null && !vertx.isClustered()) {
      return new MemoryRoomStore();
    }
    for (RoomStoreProvider provider :
        ServiceLoader.load(RoomStoreProvider.class, RoomStoreProvider.class.getClassLoader())) {
      RoomStore store = provider.open(vertx, options.getName(), url, options.getRoomQuorum());
      if (store != null) {
        return store;
      }
    }
    throw new IllegalStateException(
        url == null
            ? "Rooms in a cluster need nowbridge-cluster on the class path, or the option roomStore"
            : "The option roomStore must be a jdbc:sqlite: or jdbc:postgresql: URL, with nowbridge-sql on the class path");
  }
}
