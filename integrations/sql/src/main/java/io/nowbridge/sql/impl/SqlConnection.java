package io.nowbridge.sql.impl;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One connection and its prepared statements, for one thread at a time. */
final class SqlConnection implements AutoCloseable {
  interface Row<T> {
    T read(ResultSet row) throws SQLException;
  }

  interface Work<T> {
    T run() throws SQLException;
  }

  private final Connection connection;
  private final String readSettings;
  private final Predicate<SQLWarning> isFailure;
  private final Map<String, PreparedStatement> prepared = new HashMap<>();
  private final CountDownLatch closed = new CountDownLatch(1);

  /** A transaction may be open or a cancellation on its way, so no pool may hand it out again. */
  private boolean unusable;

  /**
   * @param readSettings a query to run in the transaction of each {@link #read}, or an empty text
   * @param isFailure picks the warnings that fail their statement
   */
  SqlConnection(Connection connection, String readSettings, Predicate<SQLWarning> isFailure) {
    this.connection = connection;
    this.readSettings = readSettings;
    this.isFailure = isFailure;
  }

  Connection jdbc() {
    return connection;
  }

  /** Runs any number of statements that have no parameters. */
  void script(String statements) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(statements);
      checkWarnings(statement);
    }
  }

  int update(String statement, @Nullable Object... parameters) throws SQLException {
    PreparedStatement update = bind(statement, parameters);
    int changed = update.executeUpdate();
    checkWarnings(update);
    update.clearParameters();
    return changed;
  }

  <T> List<T> query(String statement, Row<T> reader, @Nullable Object... parameters)
      throws SQLException {
    PreparedStatement query = bind(statement, parameters);
    return rows(query, query.executeQuery(), reader);
  }

  /** Runs a query of a table that may be large, as a transaction of its own. */
  <T> List<T> read(String statement, Row<T> reader, @Nullable Object... parameters)
      throws SQLException {
    if (readSettings.isEmpty()) {
      return query(statement, reader, parameters);
    }
    PreparedStatement query = bind(readSettings + ";" + statement, parameters);
    query.execute();
    query.getMoreResults();
    return rows(query, query.getResultSet(), reader);
  }

  <T> T one(String statement, Row<T> reader, @Nullable Object... parameters) throws SQLException {
    List<T> found = query(statement, reader, parameters);
    if (found.size() != 1) {
      throw new SQLException("Expected one row, not " + found.size() + ", from " + statement);
    }
    return found.get(0);
  }

  /** A failure closes the connection, which rolls back whatever state the failure left. */
  <T> T transaction(String begin, Work<T> work) throws SQLException {
    try {
      update(begin);
      T result = work.run();
      update("COMMIT");
      return result;
    } catch (SQLException | RuntimeException e) {
      unusable = true;
      close();
      throw e;
    }
  }

  /**
   * Runs work, and calls {@code abort} on a new thread if it outlasts the limit. The work then
   * fails, whatever its result, and the caller must close the connection.
   */
  <T> T within(Duration limit, Consumer<SqlConnection> abort, Work<T> work) throws SQLException {
    CompletableFuture<Boolean> inTime = new CompletableFuture<>();
    var unused =
        inTime
            .completeOnTimeout(false, limit.toMillis(), MILLISECONDS)
            .thenAccept(
                ended -> {
                  if (!ended) {
                    Thread thread = new Thread(() -> abort.accept(this), "nowbridge-sql-abort");
                    thread.setDaemon(true);
                    thread.start();
                  }
                });
    try {
      T result = work.run();
      if (inTime.complete(true)) {
        return result;
      }
    } catch (SQLException e) {
      throw inTime.complete(true) ? e : new SQLException(SqlErrorMessages.noAnswerIn(limit), e);
    } finally {
      inTime.complete(true);
      unusable |= !inTime.join();
    }
    throw new SQLException(SqlErrorMessages.noAnswerIn(limit));
  }

  /** Returns whether another thread closed the connection within the time. */
  boolean awaitClose(Duration time) throws InterruptedException {
    return closed.await(time.toMillis(), MILLISECONDS);
  }

  @Override
  public void close() {
    try (connection) {
      if (unusable) {
        connection.abort(Runnable::run);
      }
      // Not every pool closes them.
      for (PreparedStatement statement : prepared.values()) {
        statement.close();
      }
    } catch (SQLException alreadyBroken) {
      // There is nothing more to release.
    }
    closed.countDown();
  }

  private <T> List<T> rows(PreparedStatement query, ResultSet rows, Row<T> reader)
      throws SQLException {
    List<T> found = new ArrayList<>();
    try (rows) {
      checkWarnings(query);
      while (rows.next()) {
        found.add(reader.read(rows));
      }
    }
    query.clearParameters();
    return found;
  }

  private void checkWarnings(Statement statement) throws SQLException {
    for (SQLWarning next = statement.getWarnings(); next != null; next = next.getNextWarning()) {
      if (isFailure.test(next)) {
        throw new SQLException(next.getMessage());
      }
    }
  }

  private PreparedStatement bind(String text, @Nullable Object[] parameters) throws SQLException {
    PreparedStatement statement = prepared.get(text);
    if (statement == null) {
      statement = connection.prepareStatement(text);
      prepared.put(text, statement);
    }
    for (int i = 0; i < parameters.length; i++) {
      statement.setObject(i + 1, parameters[i]);
    }
    return statement;
  }
}
