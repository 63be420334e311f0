package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.NameEscaping.escape;
import static io.nowbridge.impl.store.NameEscaping.unescape;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.toMap;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sql.impl.ConnectionWorkers.Size;
import io.nowbridge.sql.impl.SqlDialect.ClaimRequest;
import io.nowbridge.sql.impl.SqlDialect.Outcome;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Rooms in a SQL database. Each kind of request has its own queue and connections, so that a flood
 * of claims or of history pages holds up neither commits nor the node's beat.
 */
final class SqlRoomStore implements RoomStore {
  private static final Duration TIMEOUT = Duration.ofSeconds(8);
  private static final int DISOWNED_AT_ONCE = 2_000;

  private record Page(Key key, long before, int limit) {}

  /** A read for a listing or an export. These share one connection. */
  private interface Scan<T> {
    T run(SqlConnection sql) throws SQLException;
  }

  private record Search(Set<String> types, long time, int limit) {}

  private final SqlDialect dialect;
  private final TableKeys keys;
  private final String identity;
  private final Duration timeout;
  private final List<ConnectionWorkers<?, ?>> allWorkers = new ArrayList<>();
  private final HistoryTrimmer trimmer;
  private final TypeIndexBuilder typeIndex;
  private final ConnectionWorkers<List<Commit>, List<Outcome>> commits;
  private final ConnectionWorkers<ClaimRequest, Claim> claims;
  private final ConnectionWorkers<Page, List<Post>> pages;
  private final ConnectionWorkers<Scan<?>, Object> scans;
  private final ConnectionWorkers<Search, List<Key>> searches;
  private final ConnectionWorkers<String, Map<String, Long>> beats;
  private final ConnectionWorkers<String, Boolean> disownings;

  private interface OneByOne<I, O> {
    O serve(SqlConnection sql, I request) throws SQLException;
  }

  private SqlRoomStore(SqlDialect dialect, TableKeys keys, String identity, Duration timeout) {
    this.dialect = dialect;
    this.keys = keys;
    this.identity = identity;
    this.timeout = timeout;
    this.trimmer =
        new HistoryTrimmer(
            unbatched("trim", 1, 50_000, (sql, trim) -> dialect.trim(sql, keys, trim)));
    this.commits =
        unbatched("commit", dialect.writers(), 256, (sql, all) -> dialect.commit(sql, keys, all));
    this.claims = workers("claim", new Size(1, 128, 50_000), this::claimAll);
    this.pages = unbatched("history", 1, 50_000, this::page);
    this.typeIndex = new TypeIndexBuilder(dialect);
    this.scans = unbatched("scan", 1, 1_024, (sql, scan) -> scan.run(sql));
    this.searches = unbatched("due", 1, 256, this::search);
    this.beats = unbatched("beat", 1, 256, this::exchangeBeats);
    this.disownings = unbatched("disown", 1, 256, this::disownAll);
  }

  static SqlRoomStore open(SqlDialect dialect, String application) {
    return open(dialect, application, TIMEOUT);
  }

  /** A request that the database has not answered within the timeout loses its connection. */
  static SqlRoomStore open(SqlDialect dialect, String application, Duration timeout) {
    TableKeys keys = new TableKeys(application);
    try (SqlConnection sql = dialect.connect()) {
      String identity = sql.within(TIMEOUT, dialect::abort, () -> prepare(dialect, sql, keys));
      return new SqlRoomStore(dialect, keys, identity, timeout);
    } catch (SQLException | RuntimeException | LinkageError e) {
      // It has no cause, because a driver's exception may quote a password.
      throw new IllegalArgumentException(
          "Cannot use the room store " + dialect.location() + ": " + dialect.explain(e));
    }
  }

  @Override
  public String identity() {
    return identity;
  }

  @Override
  public CompletionStage<Claim> claim(Key key, Owner claimant, @Nullable String replacing) {
    return claims.submit(new ClaimRequest(key, claimant, replacing));
  }

  @Override
  public CompletionStage<List<Boolean>> commit(List<Commit> all) {
    return all.isEmpty() ? completedFuture(List.of()) : write(List.copyOf(all));
  }

  @Override
  public CompletionStage<List<Post>> posts(Key key, long before, int limit) {
    return pages.submit(new Page(key, before, Math.max(0, limit)));
  }

  @Override
  public CompletionStage<List<String>> ids(String type, @Nullable String after, int limit) {
    return scan(sql -> idPage(sql, type, after, Math.max(0, limit)));
  }

  @Override
  public CompletionStage<Set<String>> types() {
    return scan(
        sql ->
            Set.copyOf(
                sql.read(
                    "SELECT DISTINCT type FROM nowbridge_rooms WHERE application = ? AND length(room) > 0",
                    row -> unescape(row.getString(1)),
                    keys.application())));
  }

  @Override
  public CompletionStage<Stored> read(Key key) {
    return scan(sql -> stored(sql, key));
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
    allWorkers.forEach(ConnectionWorkers::stop);
    try {
      for (ConnectionWorkers<?, ?> workers : allWorkers) {
        workers.awaitStop();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Makes the tables if need be, and returns the store's identity. */
  private static String prepare(SqlDialect dialect, SqlConnection sql, TableKeys keys)
      throws SQLException {
    String identity = SchemaMigrator.prepare(dialect, sql);
    // No node has this name, but a database that cannot be written refuses even so.
    dialect.disown(sql, keys, "", 1);
    return String.join(":", dialect.name(), identity, dialect.instance(sql), keys.application());
  }

  private <I, O> ConnectionWorkers<I, O> workers(
      String name, Size size, ConnectionWorkers.Server<I, O> server) {
    ConnectionWorkers<I, O> workers = new ConnectionWorkers<>(name, dialect, timeout, size, server);
    allWorkers.add(workers);
    return workers;
  }

  private <I, O> ConnectionWorkers<I, O> unbatched(
      String name, int threads, int waiting, OneByOne<I, O> server) {
    return workers(
        name,
        new Size(threads, 1, waiting),
        (sql, requests) -> List.of(server.serve(sql, requests.get(0))));
  }

  private CompletableFuture<List<Boolean>> write(List<Commit> all) {
    return commits
        .submit(all)
        .thenCompose(
            outcomes -> {
              List<CompletableFuture<Boolean>> stored = new ArrayList<>();
              for (int i = 0; i < all.size(); i++) {
                stored.add(finish(all.get(i), outcomes.get(i)));
              }
              return CompletableFuture.allOf(stored.toArray(CompletableFuture<?>[]::new))
                  .thenApply(done -> stored.stream().map(CompletableFuture::join).toList());
            });
  }

  /** Only a removal waits for its posts to go, since the next room with its id reuses numbers. */
  private CompletableFuture<Boolean> finish(Commit commit, Outcome outcome) {
    if (outcome.untrimmed()) {
      CompletableFuture<Void> trimmed = trimmer.trim(commit);
      if (commit.then() == Then.REMOVE) {
        return trimmed.thenCompose(done -> write(List.of(commit))).thenApply(one -> one.get(0));
      }
    }
    return completedFuture(outcome.stored());
  }

  private List<Claim> claimAll(SqlConnection sql, List<ClaimRequest> requests) throws SQLException {
    List<Owner> owners = dialect.claim(sql, keys, requests);
    List<Claim> results = new ArrayList<>();
    for (int i = 0; i < requests.size(); i++) {
      results.add(withLog(sql, requests.get(i), owners.get(i)));
    }
    return results;
  }

  /**
   * Reads the log only while the claimant is the owner. A later owner's entries may be visible
   * before a standby has them.
   */
  private Claim withLog(SqlConnection sql, ClaimRequest request, Owner owner) throws SQLException {
    if (!owner.equals(request.claimant())) {
      return new Claim(owner, List.of());
    }
    List<Entry> log =
        sql.read(
            """
            SELECT e.number, e.bytes FROM nowbridge_rooms r
            LEFT JOIN nowbridge_entries e ON e.room = r.room
            WHERE r.room = ? AND r.term = ? ORDER BY e.number""",
            row -> new Entry(row.getLong(1), row.getBytes(2)),
            keys.room(request.key()),
            owner.term());
    if (log.isEmpty()) {
      return withLog(sql, request, dialect.claim(sql, keys, List.of(request)).get(0));
    }
    // A room without entries gives one row of nulls.
    return new Claim(owner, log.get(0).number() == 0 ? List.of() : log);
  }

  private List<Post> page(SqlConnection sql, Page page) throws SQLException {
    List<Post> posts =
        sql.read(
            """
            SELECT number, at, bytes FROM nowbridge_posts WHERE room = ? AND number < ?
            ORDER BY number DESC LIMIT ?""",
            row -> new Post(row.getLong(1), row.getLong(2), row.getBytes(3)),
            keys.room(page.key()),
            page.before(),
            page.limit());
    Collections.reverse(posts);
    return posts;
  }

  /** In the order of the digests, since an id may be too long for an index. */
  private List<String> idPage(SqlConnection sql, String type, @Nullable String after, int limit)
      throws SQLException {
    typeIndex.startIfNeeded();
    return sql.read(
        """
        SELECT id FROM nowbridge_rooms
        WHERE application = ? AND type = ? AND room > ? AND length(room) > 0 AND last_entry > 0
        ORDER BY room LIMIT ?""",
        row -> unescape(row.getString(1)),
        keys.application(),
        escape(type),
        after == null ? new byte[0] : keys.room(new Key(type, after)),
        limit);
  }

  private Stored stored(SqlConnection sql, Key key) throws SQLException {
    List<Map.Entry<Long, Entry>> rows =
        sql.read(
            """
            SELECT r.wake_at, e.number, e.bytes FROM nowbridge_rooms r
            JOIN nowbridge_entries e ON e.room = r.room WHERE r.room = ? ORDER BY e.number""",
            row -> Map.entry(row.getLong(1), new Entry(row.getLong(2), row.getBytes(3))),
            keys.room(key));
    return rows.isEmpty()
        ? Stored.NOTHING
        : new Stored(rows.get(0).getKey(), rows.stream().map(Map.Entry::getValue).toList());
  }

  @SuppressWarnings("unchecked") // The result is what the scan gave.
  private <T> CompletionStage<T> scan(Scan<T> scan) {
    return scans.submit(scan).thenApply(result -> (T) result);
  }

  private List<Key> search(SqlConnection sql, Search search) throws SQLException {
    List<Map.Entry<Long, Key>> found = new ArrayList<>();
    for (String type : search.types()) {
      found.addAll(
          sql.read(
              """
              SELECT wake_at, id FROM nowbridge_rooms
              WHERE owner IS NULL AND application = ? AND type = ? AND wake_at <= ?
              ORDER BY wake_at LIMIT ?""",
              row -> Map.entry(row.getLong(1), new Key(type, unescape(row.getString(2)))),
              keys.application(),
              escape(type),
              search.time(),
              search.limit()));
    }
    found.sort(Map.Entry.comparingByKey());
    return found.stream().limit(search.limit()).map(Map.Entry::getValue).toList();
  }

  private Map<String, Long> exchangeBeats(SqlConnection sql, String node) throws SQLException {
    // A counter would start again after a disowning, and could repeat what a peer last saw.
    dialect.beat(sql, keys, node, ThreadLocalRandom.current().nextLong());
    return sql
        .query(
            "SELECT node, beat FROM nowbridge_nodes WHERE application = ?",
            row -> Map.entry(row.getString(1), row.getLong(2)),
            keys.application())
        .stream()
        .collect(toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  /** In short transactions, so that commits get in between and no timeout undoes the progress. */
  private boolean disownAll(SqlConnection sql, String node) throws SQLException {
    boolean done = false;
    while (!done && !Thread.currentThread().isInterrupted()) {
      done = dialect.disown(sql, keys, node, DISOWNED_AT_ONCE);
    }
    if (!done) {
      throw new SQLException("it is closed");
    }
    return true;
  }
}
