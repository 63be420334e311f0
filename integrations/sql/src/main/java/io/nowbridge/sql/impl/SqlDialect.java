package io.nowbridge.sql.impl;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Owner;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What differs between the databases: how to connect, and how to write. Its methods block. */
interface SqlDialect {
  record Bid(RoomStore.Key key, Owner claimant, @Nullable String replacing) {}

  /** The folder of its migrations. */
  String dialect();

  /** Where it is, without any secret. */
  String location();

  /** A failure in one line, without any secret. */
  String explain(Throwable failure);

  /** How many transactions are worth running at once. */
  int writers();

  SqlConnection connect() throws SQLException;

  boolean hasTables(SqlConnection sql) throws SQLException;

  /** Runs a transaction that no other change of the tables overlaps. */
  <T> T exclusively(SqlConnection sql, SqlConnection.Work<T> work) throws SQLException;

  /** What tells this database from a copy of it. */
  String instance(SqlConnection sql) throws SQLException;

  /** Tries the bids in one transaction, and gives the owner after each. */
  List<Owner> claim(SqlConnection sql, TableKeys names, List<Bid> bids) throws SQLException;

  List<Boolean> commit(SqlConnection sql, TableKeys names, List<Commit> commits)
      throws SQLException;

  void beat(SqlConnection sql, TableKeys names, String node, long mark) throws SQLException;

  /** Frees some of a node's rooms. If it has none, forgets its beat and returns true. */
  boolean disown(SqlConnection sql, TableKeys names, String node, int most) throws SQLException;
}
