package io.nowbridge.sql.impl;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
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
  private final Map<String, PreparedStatement> prepared = new HashMap<>();

  SqlConnection(Connection connection) {
    this.connection = connection;
  }

  /** Runs any number of statements that have no parameters. */
  void script(String statements) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(statements);
    }
  }

  int update(String statement, @Nullable Object... parameters) throws SQLException {
    PreparedStatement update = bind(statement, parameters);
    int changed = update.executeUpdate();
    update.clearParameters();
    return changed;
  }

  <T> List<T> query(String statement, Row<T> reader, @Nullable Object... parameters)
      throws SQLException {
    PreparedStatement query = bind(statement, parameters);
    List<T> found = new ArrayList<>();
    try (ResultSet rows = query.executeQuery()) {
      while (rows.next()) {
        found.add(reader.read(rows));
      }
    }
    query.clearParameters();
    return found;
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
      close();
      throw e;
    }
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException alreadyBroken) {
      // There is nothing more to release.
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
