package io.nowbridge.sql.impl;

import java.sql.SQLException;
import java.time.Duration;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Builds the index for listing ids in the background, when ids are first asked for. Until it is
 * there, a listing walks the primary key, which gives the same order. Thread-safe.
 */
final class TypeIndexBuilder {
  private static final Logger LOG = Logger.getLogger(TypeIndexBuilder.class.getName());
  private static final Duration RETRY_PAUSE = Duration.ofMinutes(10);

  private final SqlDialect dialect;
  private @Nullable Thread attempt;
  private long attemptedAt;
  private volatile boolean built;

  TypeIndexBuilder(SqlDialect dialect) {
    this.dialect = dialect;
  }

  synchronized void startIfNeeded() {
    long now = System.nanoTime();
    boolean tooSoon =
        attempt != null && (attempt.isAlive() || now - attemptedAt < RETRY_PAUSE.toNanos());
    if (built || tooSoon) {
      return;
    }
    attemptedAt = now;
    attempt = new Thread(this::build, "nowbridge-sql-index");
    attempt.setDaemon(true);
    attempt.start();
  }

  /** Closing the store does not cancel it, since the next node would have to start again. */
  private void build() {
    try (SqlConnection sql = dialect.connect()) {
      built = dialect.buildTypeIndex(sql);
    } catch (SQLException e) {
      LOG.warning(
          "Listing stored rooms may be slow, as its index could not be built: "
              + dialect.explain(e));
    }
  }
}
