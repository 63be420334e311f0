package io.nowbridge.sql.impl;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Owner;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What differs between the databases: how to connect, and how to write. Its methods block. */
interface SqlDialect {
  /** The most posts of one room that a transaction deletes. */
  int TRIM_STEP = 256;

  record ClaimRequest(RoomStore.Key key, Owner claimant, @Nullable String replacing) {}

  /** The posts to delete, for as long as the room is in this term. */
  record Trim(RoomStore.Key key, String term, long keepFrom, long keepSince) {}

  /**
   * What became of a commit.
   *
   * @param untrimmed whether it had more than {@link #TRIM_STEP} posts to delete. If so, it has
   *     deleted only that many, or, as a removal, has done nothing
   */
  record Outcome(boolean stored, boolean untrimmed) {}

  /** Also the name of the folder with its scripts. */
  String name();

  /** Where it is, without any secret. */
  String location();

  /** A failure in one line, without any secret. */
  String explain(Throwable failure);

  /** How many transactions are worth running at once. */
  int writers();

  /** Whether a connection must be closed after each use, which gives it back to its pool. */
  default boolean isPooled() {
    return false;
  }

  SqlConnection connect() throws SQLException;

  /** Ends a request that another thread has waited too long for. */
  void abort(SqlConnection sql);

  boolean hasTables(SqlConnection sql) throws SQLException;

  /** The script with procedures that this release calls and the database lacks, or null. */
  @Nullable String missingProcedures(SqlConnection sql) throws SQLException;

  /** Runs a transaction that no other change of the tables overlaps. */
  <T> T exclusively(SqlConnection sql, SqlConnection.Work<T> work) throws SQLException;

  /**
   * Adds the index that finds the rooms of a type, without holding up writes. It may take minutes.
   * Returns false if another node is at it.
   */
  boolean buildTypeIndex(SqlConnection sql) throws SQLException;

  /** What tells this database from a copy of it. */
  String instance(SqlConnection sql) throws SQLException;

  /** Tries the claims in one transaction, and gives the owner after each. */
  List<Owner> claim(SqlConnection sql, TableKeys keys, List<ClaimRequest> requests)
      throws SQLException;

  List<Outcome> commit(SqlConnection sql, TableKeys keys, List<Commit> commits) throws SQLException;

  /** Deletes up to {@link #TRIM_STEP} posts, and returns true if there were none to delete. */
  boolean trim(SqlConnection sql, TableKeys keys, Trim trim) throws SQLException;

  void beat(SqlConnection sql, TableKeys keys, String node, long mark) throws SQLException;

  /** Frees some of a node's rooms. If it has none, forgets its beat and returns true. */
  boolean disown(SqlConnection sql, TableKeys keys, String node, int most) throws SQLException;
}
