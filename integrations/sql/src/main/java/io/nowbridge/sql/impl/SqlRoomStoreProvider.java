package io.nowbridge.sql.impl;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.vertx.HostServices;
import io.nowbridge.impl.vertx.RoomStoreProvider;
import io.vertx.core.Vertx;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** Opens the store that a JDBC URL for SQLite or PostgreSQL names, or a DataSource. */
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
    if (url != null && url.startsWith(HostServices.DATA_SOURCE)) {
      DataSource pool = HostServices.find(vertx, url, DataSource.class);
      return pool == null
          ? null
          : SqlRoomStore.open(
              new PostgresDialect(new PostgresDataSourceAdapter(url, pool)), application);
    }
    return null;
  }
}
