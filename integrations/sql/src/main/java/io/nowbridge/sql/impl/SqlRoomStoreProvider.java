package io.nowbridge.sql.impl;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.vertx.RoomStoreProvider;
import io.vertx.core.Vertx;
import org.jspecify.annotations.Nullable;

/** Opens the store that a JDBC URL for SQLite or PostgreSQL names. */
public final class SqlRoomStoreProvider implements RoomStoreProvider {
  @Override
  public @Nullable RoomStore open(Vertx vertx, String application, @Nullable String url) {
    if (url != null && url.startsWith(SqliteDialect.SCHEME)) {
      return SqlRoomStore.open(new SqliteDialect(url), application);
    }
    if (url != null && url.startsWith(PostgresUrl.SCHEME)) {
      return SqlRoomStore.open(
          new PostgresDialect(new PostgresUrl(url, System.getenv())), application);
    }
    return null;
  }
}
