package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.NameEscaping.escape;

import io.nowbridge.impl.store.RoomStore.Amendment;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Owner;
import io.nowbridge.impl.store.RoomStore.Post;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.util.PSQLWarning;
import org.postgresql.util.ServerErrorMessage;

/**
 * Each write is one call of a procedure in {@code postgresql/procedures-2.sql}, and so one round
 * trip. Nothing is set or prepared for the session, which a pooler may share with other clients.
 */
final class PostgresDialect implements SqlDialect {
  /** With outdated statistics, the planner would sort a room's whole history to get one page. */
  private static final String READ_SETTINGS =
      """
      SELECT set_config('statement_timeout', '8s', true), set_config('jit', 'off', true),
        set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true)""";

  /** How long a cancelled request has to fail with the server's own explanation. */
  private static final Duration CANCEL_GRACE = Duration.ofMillis(250);

  private static final Duration INDEX_BUILD_LIMIT = Duration.ofHours(1);

  private static final long MIGRATION_LOCK = 0x6e6f77627269L;

  /** The items of all commits in one list, and where each commit's run, counted from 1. */
  private static final class Slices<T> {
    final List<T> items = new ArrayList<>();
    final long[] from;
    final long[] to;

    Slices(List<Commit> commits, Function<Commit, List<T>> itemsOf) {
      from = new long[commits.size()];
      to = new long[commits.size()];
      for (int i = 0; i < commits.size(); i++) {
        from[i] = items.size() + 1L;
        items.addAll(itemsOf.apply(commits.get(i)));
        to[i] = items.size();
      }
    }
  }

  private final PostgresSource source;

  PostgresDialect(PostgresSource source) {
    this.source = source;
  }

  @Override
  public String name() {
    return "postgresql";
  }

  @Override
  public String location() {
    return source.address();
  }

  @Override
  public String explain(Throwable failure) {
    String text = SqlErrorMessages.oneLine(failure);
    if (text.endsWith("targetServerType: primary")) {
      text += " (a standby or a read-only database does not count)";
    }
    for (String secret : source.secrets()) {
      text = secret.isEmpty() ? text : text.replace(secret, "***");
    }
    return text;
  }

  @Override
  public int writers() {
    return 2;
  }

  @Override
  public boolean isPooled() {
    return source.isPooled();
  }

  @Override
  public SqlConnection connect() throws SQLException {
    SqlConnection sql =
        new SqlConnection(source.connect(), READ_SETTINGS, PostgresDialect::isUnreplicated);
    try {
      String encoding = sql.jdbc().unwrap(PGConnection.class).getParameterStatus("server_encoding");
      // In any other, one room's id could fail the claims of all that share its transaction.
      if (!"UTF8".equals(encoding) && !"SQL_ASCII".equals(encoding)) {
        throw new SQLException("its encoding is " + encoding + ", and must be UTF8");
      }
      return sql;
    } catch (SQLException e) {
      sql.close();
      throw e;
    }
  }

  @Override
  public void abort(SqlConnection sql) {
    try {
      // A server that waits for a standby or a lock does not notice that the socket has closed.
      sql.jdbc().unwrap(PGConnection.class).cancelQuery();
      if (!sql.awaitClose(CANCEL_GRACE)) {
        sql.jdbc().abort(Runnable::run);
      }
    } catch (SQLException alreadyClosed) {
      // The request has ended by itself.
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public @Nullable String missingProcedures(SqlConnection sql) throws SQLException {
    boolean present =
        sql.one(
            """
            SELECT count(*) > 0 FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
            WHERE proname = 'nowbridge_begin_2' AND nspname = ANY (current_schemas(false))""",
            row -> row.getBoolean(1));
    return present ? null : "procedures-2.sql";
  }

  @Override
  public boolean hasTables(SqlConnection sql) throws SQLException {
    // Unlike to_regclass, a query sees what another node has made since this transaction began.
    return sql.one(
        """
        SELECT count(*) > 0 FROM pg_tables
        WHERE tablename = 'nowbridge_store' AND schemaname = ANY (current_schemas(false))""",
        row -> row.getBoolean(1));
  }

  @Override
  public <T> T exclusively(SqlConnection sql, SqlConnection.Work<T> work) throws SQLException {
    return sql.transaction(
        "BEGIN ISOLATION LEVEL READ COMMITTED",
        () -> {
          sql.update("SET LOCAL idle_in_transaction_session_timeout = '5s'");
          sql.one("SELECT pg_advisory_xact_lock(?)", row -> true, MIGRATION_LOCK);
          return work.run();
        });
  }

  @Override
  public boolean buildTypeIndex(SqlConnection sql) throws SQLException {
    List<Boolean> valid =
        sql.query(
            "SELECT indisvalid FROM pg_index WHERE indexrelid = to_regclass('nowbridge_rooms_by_type')",
            row -> row.getBoolean(1));
    if (valid.contains(true)) {
      return true;
    }
    if (sql.one(
        """
        SELECT count(*) > 0 FROM pg_stat_progress_create_index
        WHERE datname = current_database() AND relid = 'nowbridge_rooms'::regclass""",
        row -> row.getBoolean(1))) {
      return false;
    }
    sql.jdbc().setNetworkTimeout(Runnable::run, (int) INDEX_BUILD_LIMIT.toMillis());
    if (valid.contains(false)) {
      // A build that was interrupted leaves an index that no query uses.
      sql.script("DROP INDEX CONCURRENTLY IF EXISTS nowbridge_rooms_by_type");
    }
    // The condition is always true. It keeps the plans of all other queries away from this index.
    sql.script(
        """
        CREATE INDEX CONCURRENTLY nowbridge_rooms_by_type
        ON nowbridge_rooms (application, type, room) WHERE length(room) > 0""");
    return true;
  }

  @Override
  public String instance(SqlConnection sql) throws SQLException {
    return sql.one("SELECT current_database()", row -> row.getString(1));
  }

  @Override
  public List<Owner> claim(SqlConnection sql, TableKeys keys, List<ClaimRequest> requests)
      throws SQLException {
    return sql.one(
        "CALL nowbridge_claim_2(?, ?, ?, ?, ?, ?, ?, NULL, NULL)",
        row -> {
          String[] nodes = (String[]) row.getArray(1).getArray();
          String[] terms = (String[]) row.getArray(2).getArray();
          return IntStream.range(0, nodes.length)
              .mapToObj(i -> new Owner(nodes[i], terms[i]))
              .toList();
        },
        keys.application(),
        bytes(requests, request -> keys.room(request.key())),
        texts(requests, request -> escape(request.key().type())),
        texts(requests, request -> escape(request.key().id())),
        texts(requests, request -> request.claimant().node()),
        texts(requests, request -> request.claimant().term()),
        texts(requests, ClaimRequest::replacing));
  }

  @Override
  public List<Outcome> commit(SqlConnection sql, TableKeys keys, List<Commit> commits)
      throws SQLException {
    Slices<Post> posts =
        new Slices<>(commits, it -> it.posts().stream().filter(it::keeps).toList());
    Slices<Amendment> amendments = new Slices<>(commits, Commit::amendments);
    return sql.one(
        "CALL nowbridge_commit_2(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL)",
        row -> {
          Boolean[] stored = (Boolean[]) row.getArray(1).getArray();
          Boolean[] untrimmed = (Boolean[]) row.getArray(2).getArray();
          return IntStream.range(0, stored.length)
              .mapToObj(i -> new Outcome(stored[i], untrimmed[i]))
              .toList();
        },
        bytes(commits, commit -> keys.room(commit.key())),
        texts(commits, Commit::term),
        numbers(commits, commit -> commit.entry().number()),
        bytes(commits, commit -> commit.entry().bytes()),
        numbers(commits, Commit::keepEntriesFrom),
        numbers(commits, Commit::keepPostsFrom),
        numbers(commits, Commit::keepPostsSince),
        numbers(commits, Commit::wakeAt),
        texts(commits, commit -> commit.then().name()),
        posts.from,
        posts.to,
        numbers(posts.items, Post::number),
        numbers(posts.items, Post::at),
        bytes(posts.items, Post::bytes),
        amendments.from,
        amendments.to,
        numbers(amendments.items, Amendment::number),
        bytes(amendments.items, Amendment::bytes),
        TRIM_STEP);
  }

  @Override
  public boolean trim(SqlConnection sql, TableKeys keys, Trim trim) throws SQLException {
    return sql.one(
        "CALL nowbridge_trim_2(?, ?, ?, ?, ?, NULL)",
        row -> row.getBoolean(1),
        keys.room(trim.key()),
        trim.term(),
        trim.keepFrom(),
        trim.keepSince(),
        TRIM_STEP);
  }

  @Override
  public void beat(SqlConnection sql, TableKeys keys, String node, long mark) throws SQLException {
    sql.update("CALL nowbridge_beat_2(?, ?, ?)", keys.application(), node, mark);
  }

  @Override
  public boolean disown(SqlConnection sql, TableKeys keys, String node, int most)
      throws SQLException {
    return sql.one(
        "CALL nowbridge_disown_2(?, ?, ?, NULL)",
        row -> row.getBoolean(1),
        keys.application(),
        node,
        most);
  }

  /**
   * When the wait for a synchronous standby is cancelled, PostgreSQL reports success with this
   * warning. Its text may be translated, and its code is that of any warning. A repeat of the write
   * finds it done, but locks the room's row, and so waits for the standby again.
   */
  private static boolean isUnreplicated(SQLWarning warning) {
    ServerErrorMessage message =
        warning instanceof PSQLWarning own ? own.getServerErrorMessage() : null;
    return message != null && String.valueOf(message.getRoutine()).startsWith("SyncRep");
  }

  private static <T> byte[][] bytes(List<T> items, Function<T, byte[]> field) {
    return items.stream().map(field).toArray(byte[][]::new);
  }

  private static <T> String[] texts(List<T> items, Function<T, @Nullable String> field) {
    return items.stream().map(field).toArray(String[]::new);
  }

  private static <T> long[] numbers(List<T> items, ToLongFunction<T> field) {
    return items.stream().mapToLong(field).toArray();
  }
}
