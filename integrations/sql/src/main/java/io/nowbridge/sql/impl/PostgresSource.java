package io.nowbridge.sql.impl;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;

/** Where connections to PostgreSQL come from. */
interface PostgresSource {
  /** Where it is, without any secret. */
  String address();

  /** What no message may quote. */
  List<String> secrets();

  /** Whether connections are borrowed from a pool that the application uses too. */
  boolean isPooled();

  /** Gives a connection that commits each statement by itself. */
  Connection connect() throws SQLException;
}
