package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.StoredText.escape;

import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Owner;
import io.nowbridge.impl.store.RoomStore.Post;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;

/** Each write is one call of a procedure in {@code postgresql/1.sql}, and so one round trip. */
final class PostgresDialect implements SqlDialect {
  /** The URL's parameters override these. Times are in seconds. */
  private static final Map<String, String> DEFAULTS =
      Map.of(
          "ApplicationName", "nowbridge",
          "connectTimeout", "3",
          "socketTimeout", "9",
          "tcpKeepAlive", "true",
          // The detail of an error may quote a room's content.
          "logServerErrorDetail", "false");

  /** Plans are kept, and one made while a table was small must still use its index later. */
  private static final String SETTINGS =
      """
      SELECT set_config('statement_timeout', '8s', false),
        set_config('idle_in_transaction_session_timeout', '5s', false),
        set_config('default_transaction_isolation', 'read committed', false),
        set_config('enable_seqscan', 'off', false),
        set_config('enable_bitmapscan', 'off', false),
        set_config('jit', 'off', false),
        CASE current_setting('synchronous_commit')
          WHEN 'off' THEN set_config('synchronous_commit', 'on', false) END,
        current_setting('server_encoding')""";

  private static final long MIGRATION_LOCK = 0x6e6f77627269L;

  private final PostgresUrl url;

  PostgresDialect(PostgresUrl url) {
    this.url = url;
  }

  @Override
  public String dialect() {
    return "postgresql";
  }

  @Override
  public String location() {
    return url.address();
  }

  @Override
  public String explain(Throwable failure) {
    String text = SqlFailures.oneLine(failure);
    for (String name : List.of("password", "sslpassword")) {
      String secret = url.parameters().getOrDefault(name, "");
      text = secret.isEmpty() ? text : text.replace(secret, "***");
    }
    return text;
  }

  @Override
  public int writers() {
    return 2;
  }

  @Override
  public SqlConnection connect() throws SQLException {
    Properties properties = new Properties();
    DEFAULTS.forEach(properties::setProperty);
    url.parameters().forEach(properties::setProperty);
    Connection connection = new Driver().connect(url.address(), properties);
    SqlConnection sql = new SqlConnection(connection);
    try {
      String encoding = sql.one(SETTINGS, row -> row.getString(8));
      // In any other, one room's id could fail the claims of all that share its transaction.
      if (!encoding.equals("UTF8") && !encoding.equals("SQL_ASCII")) {
        throw new SQLException("its encoding is " + encoding + ", and must be UTF8");
      }
      return sql;
    } catch (SQLException e) {
      sql.close();
      throw e;
    }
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
        "BEGIN",
        () -> {
          sql.one("SELECT pg_advisory_xact_lock(?)", row -> true, MIGRATION_LOCK);
          return work.run();
        });
  }

  @Override
  public String instance(SqlConnection sql) throws SQLException {
    return sql.one("SELECT current_database()", row -> row.getString(1));
  }

  @Override
  public List<Owner> claim(SqlConnection sql, TableKeys names, List<Bid> bids) throws SQLException {
    return sql.one(
        "CALL nowbridge_claim(?, ?, ?, ?, ?, ?, ?, NULL, NULL)",
        row -> {
          String[] nodes = (String[]) row.getArray(1).getArray();
          String[] terms = (String[]) row.getArray(2).getArray();
          return IntStream.range(0, nodes.length)
              .mapToObj(i -> new Owner(nodes[i], terms[i]))
              .toList();
        },
        names.application(),
        bytes(bids, bid -> names.room(bid.key())),
        texts(bids, bid -> escape(bid.key().type())),
        texts(bids, bid -> escape(bid.key().id())),
        texts(bids, bid -> bid.claimant().node()),
        texts(bids, bid -> bid.claimant().term()),
        texts(bids, Bid::replacing));
  }

  @Override
  public List<Boolean> commit(SqlConnection sql, TableKeys names, List<Commit> commits)
      throws SQLException {
    List<Post> posts = new ArrayList<>();
    long[] postsFrom = new long[commits.size()];
    long[] postsTo = new long[commits.size()];
    for (int i = 0; i < commits.size(); i++) {
      Commit commit = commits.get(i);
      postsFrom[i] = posts.size() + 1L;
      commit.posts().stream().filter(commit::keeps).forEach(posts::add);
      postsTo[i] = posts.size();
    }
    return sql.one(
        "CALL nowbridge_commit(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)",
        row -> List.of((Boolean[]) row.getArray(1).getArray()),
        bytes(commits, commit -> names.room(commit.key())),
        texts(commits, Commit::term),
        numbers(commits, commit -> commit.entry().number()),
        bytes(commits, commit -> commit.entry().bytes()),
        numbers(commits, Commit::keepEntriesFrom),
        numbers(commits, Commit::keepPostsFrom),
        numbers(commits, Commit::keepPostsSince),
        numbers(commits, Commit::wakeAt),
        texts(commits, commit -> commit.then().name()),
        postsFrom,
        postsTo,
        numbers(posts, Post::number),
        numbers(posts, Post::at),
        bytes(posts, Post::bytes));
  }

  @Override
  public void beat(SqlConnection sql, TableKeys names, String node, long mark) throws SQLException {
    sql.update("CALL nowbridge_beat(?, ?, ?)", names.application(), node, mark);
  }

  @Override
  public boolean disown(SqlConnection sql, TableKeys names, String node, int most)
      throws SQLException {
    return sql.one(
        "CALL nowbridge_disown(?, ?, ?, NULL)",
        row -> row.getBoolean(1),
        names.application(),
        node,
        most);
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
