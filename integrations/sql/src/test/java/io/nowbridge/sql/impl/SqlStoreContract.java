package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.contract.Writer.get;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Then;
import io.nowbridge.impl.store.contract.RoomStoreContract;
import io.nowbridge.impl.store.contract.Writer;
import io.nowbridge.sql.impl.SqlDialect.Trim;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What both databases must do beyond the contract of all stores. */
abstract class SqlStoreContract extends RoomStoreContract {
  private static final String POSTS = "SELECT count(*) FROM nowbridge_posts";

  private final List<RoomStore> opened = new CopyOnWriteArrayList<>();
  private RoomStore a;
  private RoomStore b;

  /** The database that the tests share. */
  abstract String url();

  abstract String emptyDatabase() throws Exception;

  /** Makes the deletion of one post fail, as a statement's timeout would at that point. */
  abstract void failDeletingPost(String url, long number) throws SQLException;

  abstract void allowDeleting(String url) throws SQLException;

  @Override
  protected RoomStore a() {
    if (a == null) {
      a = open(url());
    }
    return a;
  }

  @Override
  protected RoomStore b() {
    if (b == null) {
      b = open(url());
    }
    return b;
  }

  @Override
  protected RoomStore ofAnotherApplication() {
    return open(url(), "it's another");
  }

  @AfterEach
  void closeStores() {
    opened.forEach(RoomStore::close);
  }

  @Test
  void nodesThatStartTogetherMakeTheTablesOnceAndKnowTheirStoreFromOthers() throws Exception {
    String url = emptyDatabase();
    List<CompletableFuture<RoomStore>> stores =
        Stream.generate(
                () ->
                    CompletableFuture.supplyAsync(() -> open(url), run -> new Thread(run).start()))
            .limit(4)
            .toList();
    assertThat(stores.stream().map(store -> get(store).identity()).distinct())
        .hasSize(1)
        .doesNotContain(a().identity());
    assertThat(ofAnotherApplication().identity()).isNotEqualTo(a().identity());
  }

  @Test
  void aNewerFormatIsRefusedAndLeftAlone() throws Exception {
    String url = emptyDatabase();
    open(url).close();
    execute(url, "UPDATE nowbridge_store SET format = 99");
    assertRefused(url).hasMessageContaining("a newer release wrote it in format 99");
    assertThat(number(url, "SELECT format FROM nowbridge_store")).isEqualTo(99);
  }

  @Test
  void trimmingAndRemovalDeleteTheRows() throws Exception {
    String url = emptyDatabase();
    String rows =
        """
        SELECT (SELECT count(*) FROM nowbridge_rooms) + (SELECT count(*) FROM nowbridge_entries)
          + (SELECT count(*) FROM nowbridge_posts)""";
    Writer room = new Writer(open(url), new RoomStore.Key(type, "r"), node).claim(null);
    for (int i = 1; i <= 10; i++) {
      room.keepEntriesFrom = i;
      room.keepPostsFrom = i;
      room.write("entry", "post");
    }
    assertThat(number(url, rows)).isEqualTo(3);
    room.end(Then.REMOVE);
    assertThat(number(url, rows)).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"by number", "by age"})
  void aLongHistoryIsTrimmedInStepsThatItsCommitDoesNotWaitFor(String how) throws Exception {
    String url = emptyDatabase();
    Writer room = withLongHistory(url);
    failDeletingPost(url, 900);
    room.time = 2;
    room.keepPostsFrom = how.equals("by number") ? 1_001 : 0;
    room.keepPostsSince = how.equals("by age") ? 2 : 0;
    room.write("trimmed", "kept");
    await().pollInterval(ofMillis(10)).until(() -> number(url, POSTS) < 300);

    allowDeleting(url);
    await()
        .pollInterval(ofMillis(10))
        .untilAsserted(() -> assertThat(room.write("next").history()).containsExactly("kept"));
  }

  @Test
  void aRoomWithALongHistoryIsRemovedInStepsThatAFailureDoesNotUndo() throws Exception {
    String url = emptyDatabase();
    Writer room = withLongHistory(url);
    failDeletingPost(url, 900);
    Commit removal = room.next(Then.REMOVE, "end");
    assertThatThrownBy(() -> room.send(removal)).hasMessageContaining("too slow");
    assertThat(number(url, POSTS)).isLessThan(300);

    allowDeleting(url);
    assertThat(room.send(removal)).isTrue();
    assertThat(number(url, POSTS)).isZero();
    assertThat(number(url, "SELECT count(*) FROM nowbridge_rooms")).isZero();
  }

  @Test
  void aReplacedOwnerDeletesNothingOfALongHistory() throws Exception {
    String url = emptyDatabase();
    Writer room = withLongHistory(url);
    Writer successor = room.successor(room.store);
    assertThat(room.send(room.next(Then.REMOVE, "end"))).isFalse();
    SqlDialect dialect = dialect(url);
    try (SqlConnection sql = dialect.connect()) {
      Trim late = new Trim(room.key, room.owner.term(), Long.MAX_VALUE, 0);
      assertThat(dialect.trim(sql, new TableKeys("default"), late)).isTrue();
    }
    assertThat(successor.history()).hasSize(1_000);
    successor.end(Then.REMOVE);
    assertThat(number(url, POSTS)).isZero();
  }

  @Test
  void aClosedStoreFailsItsCallsAndKeepsItsRooms() {
    Writer room = room("r").write("kept");
    a().close();
    assertThatThrownBy(() -> room.write("late")).hasMessageContaining("closed");
    assertThat(room.successor(b()).loadedTexts()).containsExactly("kept");
  }

  private Writer withLongHistory(String url) {
    return new Writer(open(url), new RoomStore.Key(type, "r"), node)
        .claim(null)
        .write("long", Collections.nCopies(1_000, "old").toArray(String[]::new));
  }

  static SqlDialect dialect(String url) {
    return url.startsWith(SqliteDialect.SCHEME)
        ? new SqliteDialect(url)
        : new PostgresDialect(new PostgresUrl(url, Map.of()));
  }

  final RoomStore open(String url) {
    return open(url, "default");
  }

  private RoomStore open(String url, String application) {
    RoomStore store = new SqlRoomStoreProvider().open(null, application, url);
    opened.add(store);
    return store;
  }

  final AbstractThrowableAssert<?, ?> assertRefused(String url) {
    return assertThatThrownBy(() -> open(url))
        .isInstanceOf(IllegalArgumentException.class)
        .hasNoCause()
        .hasMessageContaining("room store")
        .hasMessageNotContaining("\n");
  }

  static void execute(String url, String sql) throws SQLException {
    try (Connection connection = DriverManager.getConnection(url);
        Statement statement = connection.createStatement()) {
      statement.executeUpdate(sql);
    }
  }

  static long number(String url, String sql) throws SQLException {
    try (Connection connection = DriverManager.getConnection(url);
        Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery(sql)) {
      assertThat(row.next()).isTrue();
      return row.getLong(1);
    }
  }
}
