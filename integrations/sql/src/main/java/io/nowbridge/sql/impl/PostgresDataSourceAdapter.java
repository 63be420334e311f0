package io.nowbridge.sql.impl;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import javax.sql.DataSource;
import org.postgresql.PGConnection;

/** The application's own {@link DataSource}. */
record PostgresDataSourceAdapter(String address, DataSource pool) implements PostgresSource {
  @Override
  public List<String> secrets() {
    return List.of();
  }

  @Override
  public boolean isPooled() {
    return true;
  }

  @Override
  public Connection connect() throws SQLException {
    Connection connection = pool.getConnection();
    try {
      if (!connection.isWrapperFor(PGConnection.class)) {
        throw new SQLException("a DataSource must be PostgreSQL's; for SQLite, give a JDBC URL");
      }
      // An application that uses JPA often turns this off for its whole pool.
      connection.setAutoCommit(true);
      return connection;
    } catch (SQLException | RuntimeException e) {
      connection.close();
      throw e;
    }
  }
}
