package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.StoredText.escape;
import static io.nowbridge.impl.store.StoredText.unescape;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.toMap;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sql.impl.ConnectionWorkers.Size;
import io.nowbridge.sql.impl.SqlDialect.Bid;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Rooms in a SQL database. Each kind of request has a lane of its own, so that a flood of claims or
 * of history pages holds up neither commits nor the node's beat.
 */
final class SqlRoomStore implements RoomStore {
  private static final int DISOWNED_AT_ONCE = 2_000;

  private record Page(Key key, long before, int limit) {}

  private record Search(Set<String> types, long time, int limit) {}

  private final SqlDialect database;
  private final TableKeys names;
  private final String identity;
  private final ConnectionWorkers<List<Commit>, List<Boolean>> commits;
  private final ConnectionWorkers<Bid, Claim> claims;
  private final ConnectionWorkers<Page, List<Post>> pages;
  private final ConnectionWorkers<Search, List<Key>> searches;
  private final ConnectionWorkers<String, Map<String, Long>> beats;
  private final ConnectionWorkers<String, Boolean> disownings;

  private interface OneByOne<I, O> {
    O serve(SqlConnection sql, I request) throws SQLException;
  }

  private SqlRoomStore(SqlDialect database, TableKeys names, String identity) {
    this.database = database;
    this.names = names;
    this.identity = identity;
    this.commits =
        lane("commit", database.writers(), 256, (sql, all) -> database.commit(sql, names, all));
    this.claims =
        new ConnectionWorkers<>("claim", database, new Size(1, 128, 50_000), this::claimAll);
    this.pages = lane("history", 1, 50_000, this::page);
    this.searches = lane("due", 1, 256, this::search);
    this.beats = lane("beat", 1, 256, this::exchangeBeats);
    this.disownings = lane("disown", 1, 256, this::disownAll);
  }

  static SqlRoomStore open(SqlDialect database, String application) {
    TableKeys names = new TableKeys(application);
    try (SqlConnection sql = database.connect()) {
      String identity = SchemaMigrator.prepare(database, sql);
      // No node has this name, but a database that cannot be written refuses even so.
      database.disown(sql, names, "", 1);
      return new SqlRoomStore(
          database,
          names,
          String.join(
              ":", database.dialect(), identity, database.instance(sql), names.application()));
    } catch (SQLException | RuntimeException | LinkageError e) {
      // It has no cause, because a driver's exception may quote a password.
      throw new IllegalArgumentException(
          "Cannot use the room store " + database.location() + ": " + database.explain(e));
    }
  }

  @Override
  public String identity() {
    return identity;
  }

  @Override
  public CompletionStage<Claim> claim(Key key, Owner claimant, @Nullable String replacing) {
    return claims.submit(new Bid(key, claimant, replacing));
  }

  @Override
  public CompletionStage<List<Boolean>> commit(List<Commit> all) {
    return all.isEmpty() ? completedFuture(List.of()) : commits.submit(List.copyOf(all));
  }

  @Override
  public CompletionStage<List<Post>> posts(Key key, long before, int limit) {
    return pages.submit(new Page(key, before, Math.max(0, limit)));
  }

  @Override
  public CompletionStage<List<Key>> due(Set<String> types, long time, int limit) {
    return searches.submit(
        new Search(Set.copyOf(types), Math.min(time, Long.MAX_VALUE - 1), Math.max(0, limit)));
  }

  @Override
  public CompletionStage<Map<String, Long>> beat(String node) {
    return beats.submit(node);
  }

  @Override
  public CompletionStage<Void> disown(String node) {
    return disownings.submit(node).thenAccept(done -> {});
  }

  @Override
  public void close() {
    List<ConnectionWorkers<?, ?>> lanes =
        List.of(commits, claims, pages, searches, beats, disownings);
    lanes.forEach(ConnectionWorkers::stop);
    try {
      for (ConnectionWorkers<?, ?> lane : lanes) {
        lane.awaitStop();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private <I, O> ConnectionWorkers<I, O> lane(
      String name, int threads, int waiting, OneByOne<I, O> server) {
    return new ConnectionWorkers<>(
        name,
        database,
        new Size(threads, 1, waiting),
        (sql, requests) -> List.of(server.serve(sql, requests.get(0))));
  }

  private List<Claim> claimAll(SqlConnection sql, List<Bid> bids) throws SQLException {
    List<Owner> owners = database.claim(sql, names, bids);
    List<Claim> results = new ArrayList<>();
    for (int i = 0; i < bids.size(); i++) {
      Owner owner = owners.get(i);
      Bid bid = bids.get(i);
      results.add(new Claim(owner, owner.equals(bid.claimant()) ? log(sql, bid.key()) : List.of()));
    }
    return results;
  }

  /** Should the room change hands before this read, the claimant's first commit will say so. */
  private List<Entry> log(SqlConnection sql, Key key) throws SQLException {
    return sql.query(
        "SELECT number, bytes FROM nowbridge_entries WHERE room = ? ORDER BY number",
        row -> new Entry(row.getLong(1), row.getBytes(2)),
        (Object) names.room(key));
  }

  private List<Post> page(SqlConnection sql, Page page) throws SQLException {
    List<Post> posts =
        sql.query(
            """
            SELECT number, at, bytes FROM nowbridge_posts WHERE room = ? AND number < ?
            ORDER BY number DESC LIMIT ?""",
            row -> new Post(row.getLong(1), row.getLong(2), row.getBytes(3)),
            names.room(page.key()),
            page.before(),
            page.limit());
    Collections.reverse(posts);
    return posts;
  }

  private List<Key> search(SqlConnection sql, Search search) throws SQLException {
    List<Map.Entry<Long, Key>> found = new ArrayList<>();
    for (String type : search.types()) {
      found.addAll(
          sql.query(
              """
              SELECT wake_at, id FROM nowbridge_rooms
              WHERE owner IS NULL AND application = ? AND type = ? AND wake_at <= ?
              ORDER BY wake_at LIMIT ?""",
              row -> Map.entry(row.getLong(1), new Key(type, unescape(row.getString(2)))),
              names.application(),
              escape(type),
              search.time(),
              search.limit()));
    }
    found.sort(Map.Entry.comparingByKey());
    return found.stream().limit(search.limit()).map(Map.Entry::getValue).toList();
  }

  private Map<String, Long> exchangeBeats(SqlConnection sql, String node) throws SQLException {
    // A counter would start again after a disowning, and could repeat what a peer last saw.
    database.beat(sql, names, node, ThreadLocalRandom.current().nextLong());
    return sql
        .query(
            "SELECT node, beat FROM nowbridge_nodes WHERE application = ?",
            row -> Map.entry(row.getString(1), row.getLong(2)),
            names.application())
        .stream()
        .collect(toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  /** In short transactions, so that commits get their turns and no timeout undoes the progress. */
  private boolean disownAll(SqlConnection sql, String node) throws SQLException {
    boolean done = false;
    while (!done && !Thread.currentThread().isInterrupted()) {
      done = database.disown(sql, names, node, DISOWNED_AT_ONCE);
    }
    if (!done) {
      throw new SQLException("it is closed");
    }
    return true;
  }
}
