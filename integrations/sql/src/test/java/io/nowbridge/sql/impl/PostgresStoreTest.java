package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static io.nowbridge.impl.store.contract.Writer.get;
import static io.nowbridge.sql.impl.PostgresServer.PASSWORD;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.contract.Writer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;
import java.util.logging.StreamHandler;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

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
      // Each of two connections also takes one for its settings.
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
  void aServerThatWouldConfirmBeforeItsDiskHasTheWriteIsOverruled() throws SQLException {
    PostgresUrl url = new PostgresUrl(url() + "&options=-c%20synchronous_commit=off", Map.of());
    try (SqlConnection sql = new PostgresDialect(url).connect()) {
      assertThat(sql.query("SHOW synchronous_commit", r -> r.getString(1))).containsExactly("on");
    }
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

  private RoomStore through(FreezingProxy proxy) {
    return open(PostgresServer.url(proxy.port, "postgres"));
  }
}
