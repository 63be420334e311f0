package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static io.nowbridge.impl.store.contract.Writer.get;
import static io.nowbridge.sql.impl.PostgresServer.PASSWORD;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.zaxxer.hikari.HikariDataSource;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.contract.Writer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletionStage;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;
import java.util.logging.StreamHandler;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("postgresql")
@Tag("openssl")
class PostgresStoreTest extends SqlStoreContract {
  private static PostgresServer server;
  private static int schemas;

  @BeforeAll
  static void startServer() throws IOException {
    server = new PostgresServer();
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  @Override
  String url() {
    return server.url("postgres");
  }

  @Override
  String emptyDatabase() throws SQLException {
    String schema = "s" + ++schemas;
    execute(url(), "CREATE SCHEMA " + schema);
    return url() + "&currentSchema=" + schema;
  }

  @Override
  void failDeletingPost(String url, long number) throws SQLException {
    execute(
        url,
        """
        CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'too slow'; END $$;
        CREATE TRIGGER slow BEFORE DELETE ON nowbridge_posts FOR EACH ROW WHEN (old.number = %d)
        EXECUTE FUNCTION slow()"""
            .formatted(number));
  }

  @Override
  void allowDeleting(String url) throws SQLException {
    execute(url, "DROP TRIGGER slow ON nowbridge_posts");
  }

  @Test
  void callsFailWhileTheServerIsDownAndGoOnAfterItsCrash() {
    Writer room = room("r").write("1", "p1");
    Commit second = room.next(KEEP, "2", "p2");
    server.crash();
    try {
      assertThatThrownBy(() -> room.send(second)).hasMessageContaining("The room store");
    } finally {
      server.start();
    }
    await().ignoreExceptions().pollInterval(ofMillis(10)).until(() -> room.send(second));
    assertThat(room.successor(b()).loadedTexts()).containsExactly("1", "2");
  }

  @Test
  void theApplicationsPoolGetsEachConnectionBackFitForUse() throws Exception {
    try (HikariDataSource pool = new HikariDataSource()) {
      pool.setJdbcUrl(emptyDatabase());
      pool.setMaximumPoolSize(1);
      pool.setAutoCommit(false);
      SqlDialect dialect =
          new PostgresDialect(new PostgresDataSourceAdapter("datasource:app", pool));
      RoomStore store = SqlRoomStore.open(dialect, "default");
      try {
        Writer room = new Writer(store, new RoomStore.Key(type, "r"), node).claim(null);
        room.write("1", "p1");
        SqlConnection failing = dialect.connect();
        assertThatThrownBy(() -> failing.transaction("BEGIN", () -> failing.update("SELECT 1 / 0")))
            .hasMessageContaining("division by zero");
        room.write("2", "p2");
        assertThat(get(store.posts(room.key, 9, 9))).hasSize(2);
        assertThat(pool.getHikariPoolMXBean().getActiveConnections()).isZero();
        assertThat(room.successor(open(pool.getJdbcUrl())).loadedTexts()).containsExactly("1", "2");
      } finally {
        store.close();
      }
    }
  }

  @Test
  void anOwnerThatFreezesWithinItsCommitHoldsNoLock() {
    try (FreezingProxy proxy = new FreezingProxy(server.port)) {
      Writer frozen = new Writer(through(proxy), new RoomStore.Key(type, "r"), node).claim(null);
      // Each of its connections is open after this.
      await().until(() -> frozen.write("e").lastEntry > 3);
      proxy.freeze();
      CompletionStage<?> unanswered = frozen.store.commit(List.of(frozen.next(KEEP, "last", "p")));
      await().until(() -> !get(b().posts(frozen.key, 9, 9)).isEmpty());
      assertThat(frozen.successor(b()).write("mine").loadedTexts()).endsWith("last");
      assertThat(unanswered.toCompletableFuture()).isNotDone();
    }
  }

  @Test
  void theCommitsOfManyRoomsTakeOneRoundTrip() {
    List<Writer> rooms = IntStream.range(0, 50).mapToObj(i -> room("r" + i)).toList();
    try (FreezingProxy proxy = new FreezingProxy(server.port)) {
      RoomStore store = through(proxy);
      int before = proxy.roundTrips.get();
      for (int i = 0; i < 20; i++) {
        List<Commit> commits = rooms.stream().map(room -> room.next(KEEP, "e", "p")).toList();
        assertThat(get(store.commit(commits))).containsOnly(true);
      }
      // Each of two connections may also take one as it opens.
      assertThat(proxy.roundTrips.get() - before).isBetween(20, 22);
    }
  }

  @Test
  void aDatabaseThatCannotServeIsRefusedWithTheReason() throws Exception {
    assertRefused(PostgresServer.url(PostgresServer.freePort(), "postgres"))
        .hasMessageContaining("refused");
    assertRefused(server.url("absent")).hasMessageContaining("\"absent\" does not exist");
    assertRefused(url() + "x").hasMessageContaining("password authentication failed");
    a();
    assertRefused(url() + "&options=-c%20default_transaction_read_only=on")
        .hasMessageContaining("read-only");
    execute(url(), "CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0");
    assertRefused(server.url("latin")).hasMessageContaining("must be UTF8");
  }

  @Test
  void writesAreDurableAndReadCommittedWhateverTheServersDefaults() throws SQLException {
    String url = emptyDatabase();
    String defaults =
        "-c%20synchronous_commit=off%20-c%20default_transaction_isolation=serializable";
    RoomStore store = open(url + "&options=" + defaults);
    execute(
        url,
        """
        CREATE TABLE seen (settings text);
        CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
          INSERT INTO seen VALUES (concat(current_setting('synchronous_commit'), ', ',
            current_setting('transaction_isolation')));
          RETURN NULL;
        END $$;
        CREATE TRIGGER note AFTER INSERT OR UPDATE OR DELETE ON nowbridge_rooms EXECUTE FUNCTION note();
        CREATE TRIGGER note AFTER INSERT OR DELETE ON nowbridge_posts EXECUTE FUNCTION note();
        CREATE TRIGGER note AFTER INSERT OR DELETE ON nowbridge_nodes EXECUTE FUNCTION note()""");
    useEveryRequest(store);
    assertThat(number(url, "SELECT count(*) FROM seen")).isPositive();
    assertThat(number(url, "SELECT count(*) FROM seen WHERE settings <> 'on, read committed'"))
        .isZero();
  }

  @Test
  @Tag("pgbouncer")
  void aPoolerInTransactionModeWorksAndItsOtherClientsSeeNoChange() throws Exception {
    try (PgBouncer pooler = new PgBouncer(server, 1)) {
      String session =
          """
          SELECT hashtext(string_agg(name || setting, ' ' ORDER BY name))
            + (SELECT count(*) FROM pg_prepared_statements) + pg_backend_pid()
          FROM pg_settings WHERE name NOT LIKE 'plpgsql.%'""";
      execute(url(), "CREATE DATABASE pooled");
      String url = PostgresServer.url(pooler.port, "pooled");
      long before = number(url, session);
      RoomStore store = open(url);
      // The driver would name a statement at its fifth use.
      for (int i = 0; i < 6; i++) {
        useEveryRequest(store);
      }
      assertThat(number(url, session)).isEqualTo(before);
    }
  }

  @Test
  void aReadHasItsSettingsEveryTime() throws SQLException {
    try (SqlConnection sql = dialect(url()).connect()) {
      for (int i = 0; i < 6; i++) {
        assertThat(sql.read("SELECT current_setting(?)", row -> row.getString(1), "enable_seqscan"))
            .containsExactly("off");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"disable", "require"})
  void connectionsThatGoSilentAreReplacedEvenInTheMiddleOfALargeWrite(String tls) {
    try (FreezingProxy proxy = new FreezingProxy(server.port)) {
      String url =
          PostgresServer.url(proxy.port, "postgres") + "&sendBufferSize=16384&sslmode=" + tls;
      RoomStore store = SqlRoomStore.open(dialect(url), "default", ofSeconds(1));
      try {
        patiently(() -> useEveryRequest(store));
        List<Writer> rooms =
            Stream.of("a", "b")
                .map(id -> new Writer(store, new RoomStore.Key(type, id), node).claim(null))
                .toList();
        // The writers take requests in turn, so both have a connection after this.
        rooms.forEach(room -> room.write("1").write("2"));
        proxy.silence();

        List<Commit> large = rooms.stream().map(r -> r.next(KEEP, "x".repeat(900_000))).toList();
        List<CompletionStage<?>> unanswered =
            List.of(
                store.commit(List.of(large.get(0))),
                store.commit(List.of(large.get(1))),
                store.claim(new RoomStore.Key(type, "c"), rooms.get(0).owner, null),
                store.posts(rooms.get(0).key, 9, 9),
                store.due(Set.of(type), 0, 1),
                store.beat(node),
                store.disown("another"));
        for (CompletionStage<?> request : unanswered) {
          assertThatThrownBy(() -> get(request)).hasMessageContaining("The room store");
        }
        patiently(() -> useEveryRequest(store));
        assertThat(get(a().commit(large))).containsExactly(true, true);
        a().close();
      } finally {
        store.close();
      }
      // One writer would have been enough for the above, but both must be free.
      patiently(
          () ->
              assertThat(Thread.getAllStackTraces().keySet())
                  .noneMatch(thread -> thread.getName().equals("nowbridge-sql-commit")));
    }
  }

  @Test
  void aRoomThatCannotBeClaimedDoesNotFailTheClaimsThatComeWithIt() throws SQLException {
    String url = emptyDatabase();
    RoomStore store = open(url);
    execute(url, "ALTER TABLE nowbridge_rooms ADD CHECK (id <> '25')");
    RoomStore.Owner owner = new RoomStore.Owner(node, "term");
    List<CompletionStage<Boolean>> claims =
        IntStream.range(0, 50)
            .mapToObj(id -> store.claim(new RoomStore.Key(type, "" + id), owner, null))
            .map(claim -> claim.handle((result, failure) -> failure == null))
            .toList();
    assertThat(IntStream.range(0, 50).filter(id -> !get(claims.get(id)))).containsExactly(25);
  }

  @Test
  void theIndexForIdsIsBuiltWithoutStoppingWritesAndAgainAfterABreak() throws SQLException {
    String url = emptyDatabase();
    String index =
        "SELECT count(*) FROM pg_index WHERE indexrelid = to_regclass('nowbridge_rooms_by_type') AND ";
    Writer room = new Writer(open(url), new RoomStore.Key(type, "r"), node).claim(null).write("1");
    try (SqlConnection slowWriter = dialect(url).connect()) {
      slowWriter.script("BEGIN; LOCK nowbridge_rooms IN ROW EXCLUSIVE MODE");
      assertThat(get(room.store.ids(type, null, 9))).containsExactly("r");
      patiently(() -> assertThat(number(url, index + "NOT indisvalid")).isOne());
      assertThat(get(room.write("2").store.ids(type, null, 9))).containsExactly("r");
      String builds =
          " FROM pg_stat_progress_create_index WHERE relid = 'nowbridge_rooms'::regclass";
      assertThat(number(url, "SELECT count(pg_cancel_backend(pid))" + builds)).isOne();
      patiently(() -> assertThat(number(url, "SELECT count(*)" + builds)).isZero());
    }
    assertThat(get(open(url).ids(type, null, 9))).containsExactly("r");
    patiently(() -> assertThat(number(url, index + "indisvalid")).isOne());
  }

  @Test
  void thePasswordMayComeFromTheEnvironment() {
    String url = url().replace("&password=" + PASSWORD, "");
    assertRefused(url).hasMessageContaining("password");
    PostgresUrl parsed = new PostgresUrl(url, Map.of(PostgresUrl.PASSWORD_VARIABLE, PASSWORD));
    RoomStore store = SqlRoomStore.open(new PostgresDialect(parsed), "default");
    store.close();
    assertThat(store.identity()).isEqualTo(a().identity()).doesNotContain(PASSWORD);
  }

  @Test
  void noMistakeInTheUrlShowsThePasswordInAnErrorOrTheDriversLog() {
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    StreamHandler handler = new StreamHandler(log, new SimpleFormatter());
    handler.setLevel(Level.ALL);
    Logger driver = Logger.getLogger("org.postgresql");
    driver.setLevel(Level.FINE);
    driver.addHandler(handler);
    try {
      for (String rest :
          List.of(
              "//HOST/postgres?user=nowbridge&password=hunter2",
              "//HOST?user=nowbridge&password=hunter2",
              "//nowbridge:hunter2@HOST/postgres",
              "//HOST/postgres&password=hunter2",
              "//HOST/postgres;password=hunter2",
              "//HOST/postgres?user=nowbridge;password=hunter2",
              "//HOST/postgres?user=nowbridge?password=hunter2",
              "//HOST/postgres?user=nowbridge&password=%hunter2",
              "//HOST/postgres?user=nowbridge&password=a&hunter2",
              "//127.0.0.1:99999/postgres?password=hunter2")) {
        assertRefused("jdbc:postgresql:" + rest.replace("HOST", "127.0.0.1:" + server.port))
            .hasMessageNotContaining("hunter2");
      }
    } finally {
      driver.removeHandler(handler);
      driver.setLevel(null);
    }
    handler.flush();
    assertThat(log.toString(StandardCharsets.UTF_8)).isNotEmpty().doesNotContain("hunter2");
  }

  private void useEveryRequest(RoomStore store) {
    Writer room = new Writer(store, new RoomStore.Key(type, "" + UUID.randomUUID()), "user");
    room.claim(null).write("e", Collections.nCopies(300, "p").toArray(String[]::new));
    assertThat(room.page(Long.MAX_VALUE, 1)).containsExactly("p");
    assertThat(get(store.due(Set.of(type), 0, 1))).isEmpty();
    assertThat(get(store.beat("user"))).containsKey("user");
    assertThat(room.amend(300, "q").write("e").page(Long.MAX_VALUE, 1)).containsExactly("q");
    room.end(RoomStore.Then.REMOVE);
    get(store.disown("user"));
  }

  private static void patiently(ThrowingRunnable attempt) {
    await()
        .atMost(ofSeconds(20))
        .ignoreExceptions()
        .pollInterval(ofMillis(10))
        .untilAsserted(attempt);
  }

  private RoomStore through(FreezingProxy proxy) {
    return open(PostgresServer.url(proxy.port, "postgres"));
  }
}
