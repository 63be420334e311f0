package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.contract.Writer.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Then;
import io.nowbridge.impl.store.contract.RoomStoreContract;
import io.nowbridge.impl.store.contract.Writer;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What both databases must do beyond the contract of all stores. */
abstract class SqlStoreContract extends RoomStoreContract {
  private final List<RoomStore> opened = new CopyOnWriteArrayList<>();
  private RoomStore a;
  private RoomStore b;

  /** The database that the tests share. */
  abstract String url();

  abstract String emptyDatabase() throws Exception;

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

  @Test
  void aClosedStoreFailsItsCallsAndKeepsItsRooms() {
    Writer room = room("r").write("kept");
    a().close();
    assertThatThrownBy(() -> room.write("late")).hasMessageContaining("closed");
    assertThat(room.successor(b()).loadedTexts()).containsExactly("kept");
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
