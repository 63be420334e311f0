package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static io.nowbridge.impl.store.RoomStore.Then.RELEASE;
import static io.nowbridge.impl.store.RoomStore.Then.REMOVE;
import static io.nowbridge.impl.store.contract.Writer.get;
import static io.nowbridge.sql.impl.SqlStoreContract.dialect;
import static io.nowbridge.sql.impl.SqlStoreContract.execute;
import static io.nowbridge.sql.impl.SqlStoreContract.number;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Owner;
import io.nowbridge.impl.store.contract.Writer;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * A primary whose synchronous standby is absent. A system test has a real standby, and promotes it.
 */
@Tag("postgresql")
@Tag("openssl")
class PostgresStandbyTest {
  private static final String WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

  private static PostgresServer primary;
  private static String url;
  private static RoomStore store;

  @BeforeAll
  static void start() throws Exception {
    primary = new PostgresServer();
    url = primary.url("postgres");
    // This default would hide the warning that a commit is not replicated.
    store = SqlRoomStore.open(dialect(url + "&options=-c%20client_min_messages=error"), "default");
  }

  @AfterAll
  static void stop() {
    store.close();
    primary.close();
  }

  @AfterEach
  void stopWaitingForStandby() throws Exception {
    waitFor("");
  }

  @Test
  void aCommitThatTheStandbyLacksIsNotConfirmedAndNeitherIsItsRepeat() throws Exception {
    Writer room = claim(store, "repeated").write("1");
    Commit second = room.next(KEEP, "2", "p2");
    waitFor("standby");
    assertUnconfirmed(store.commit(List.of(second)), "pg_cancel_backend");
    // The primary shows the commit from here on.
    assertThat(room.history()).containsExactly("p2");
    assertUnconfirmed(store.commit(List.of(second)), "pg_cancel_backend");
    assertUnconfirmed(store.commit(List.of(second)), "pg_terminate_backend");
    // Nor can a claim load it.
    Owner next = new Owner("next", "next.1");
    assertUnconfirmed(store.claim(room.key, next, room.owner.term()), "pg_cancel_backend");
    assertUnconfirmed(store.claim(room.key, next, room.owner.term()), "pg_cancel_backend");

    waitFor("");
    assertThat(get(store.claim(room.key, next, null)).log()).hasSize(2);
  }

  @Test
  void noOtherKindOfWriteIsConfirmed() throws Exception {
    Commit release = claim(store, "released").next(RELEASE, "end");
    Commit removal = claim(store, "removed").next(REMOVE, "end");
    claim(store, "disowned");
    waitFor("standby");
    for (Commit last : List.of(release, removal)) {
      assertUnconfirmed(store.commit(List.of(last)), "pg_cancel_backend");
      assertThat(get(store.commit(List.of(last)))).containsExactly(false);
    }
    RoomStore.Key fresh = new RoomStore.Key("t", "fresh");
    assertUnconfirmed(store.claim(fresh, new Owner("n", "n.1"), null), "pg_cancel_backend");
    assertUnconfirmed(store.beat("node"), "pg_cancel_backend");
    assertUnconfirmed(store.disown("node"), "pg_cancel_backend");
  }

  @Test
  @Tag("pgbouncer")
  void theTimeoutEndsTheWaitOnTheServerTooEvenThroughAPooler() throws Exception {
    try (PgBouncer pooler = new PgBouncer(primary, 4)) {
      String pooled = PostgresServer.url(pooler.port, "postgres");
      RoomStore impatient = SqlRoomStore.open(dialect(pooled), "default", ofSeconds(1));
      try {
        Writer room = claim(impatient, "timed out");
        waitFor("standby");
        assertThatThrownBy(() -> room.write("1")).hasMessageContaining("no answer");
        until(() -> number(url, "SELECT count(*) " + WAITING) == 0);
      } finally {
        impatient.close();
      }
    }
  }

  private static Writer claim(RoomStore in, String id) {
    return new Writer(in, new RoomStore.Key("t", id), "node").claim(null);
  }

  private static void assertUnconfirmed(CompletionStage<?> write, String interruption) {
    String interrupt = "SELECT count(%s(pid)) %s".formatted(interruption, WAITING);
    until(() -> number(url, interrupt) > 0);
    assertThatThrownBy(() -> get(write)).hasMessageContaining("The room store");
  }

  /** Returns once commits behave accordingly, which is some time after the reload. */
  private static void waitFor(String standby) throws Exception {
    execute(url, "ALTER SYSTEM SET synchronous_standby_names = '" + standby + "'");
    number(url, "SELECT count(pg_reload_conf())");
    until(() -> probeWaits() == !standby.isEmpty());
  }

  private static boolean probeWaits() throws Exception {
    try (SqlConnection sql = dialect(url).connect()) {
      sql.script("SET statement_timeout = '100ms'");
      sql.script("DO $$ BEGIN PERFORM pg_logical_emit_message(true, 'probe', ''); COMMIT; END $$");
      return false;
    } catch (SQLException e) {
      return e.getMessage().contains("synchronous replication");
    }
  }

  private static void until(Callable<Boolean> condition) {
    await().pollInterval(ofMillis(5)).until(condition);
  }
}
