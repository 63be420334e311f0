package io.nowbridge.bench.node;

import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.WorkerExecutor;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** The baseline without rooms, in which each call is one transaction on one row. */
final class SqlCounter {
  /** Enough to keep the row busy. More would only queue for its lock. */
  private static final int CONNECTIONS = 2;

  private final Queue<PreparedStatement> idle = new ConcurrentLinkedQueue<>();
  private final WorkerExecutor workers;
  private final String url;

  SqlCounter(Vertx vertx, String url) {
    this.workers = vertx.createSharedWorkerExecutor("sql-counter", CONNECTIONS);
    this.url = url;
  }

  Future<Void> offer(NowServer server) {
    return workers
        .executeBlocking(this::connect)
        .compose(
            connected ->
                server
                    .everyone()
                    .now()
                    .define("update", call -> workers.executeBlocking(this::update, false)));
  }

  private boolean connect() throws SQLException {
    try (Connection connection = DriverManager.getConnection(url);
        Statement statement = connection.createStatement()) {
      statement.execute("CREATE TABLE IF NOT EXISTS counter (id int PRIMARY KEY, n bigint)");
      statement.execute("INSERT INTO counter VALUES (1, 0) ON CONFLICT DO NOTHING");
    }
    for (int i = 0; i < CONNECTIONS; i++) {
      idle.add(
          DriverManager.getConnection(url)
              .prepareStatement("UPDATE counter SET n = n + 1 WHERE id = 1 RETURNING n"));
    }
    return true;
  }

  private long update() throws SQLException {
    PreparedStatement update = idle.remove();
    try (ResultSet row = update.executeQuery()) {
      row.next();
      return row.getLong(1);
    } finally {
      idle.add(update);
    }
  }
}
