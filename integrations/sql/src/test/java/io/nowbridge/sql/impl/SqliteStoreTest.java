package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.contract.Writer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SqliteStoreTest extends SqlStoreContract {
  @TempDir static Path folder;

  @Override
  String url() {
    return url("shared.db");
  }

  @Override
  String emptyDatabase() {
    return url(UUID.randomUUID() + ".db");
  }

  @Override
  void failDeletingPost(String url, long number) throws SQLException {
    execute(
        url,
        """
        CREATE TRIGGER slow BEFORE DELETE ON nowbridge_posts WHEN old.number = %d
        BEGIN SELECT raise(ABORT, 'too slow'); END"""
            .formatted(number));
  }

  @Override
  void allowDeleting(String url) throws SQLException {
    execute(url, "DROP TRIGGER slow");
  }

  @Test
  void theUrlCannotMakeWritesLessDurable() throws SQLException {
    try (SqlConnection sql =
        new SqliteDialect(emptyDatabase() + "?synchronous=OFF&journal_mode=OFF").connect()) {
      assertThat(sql.query("PRAGMA synchronous", row -> row.getInt(1))).containsExactly(2);
      assertThat(sql.query("PRAGMA journal_mode", row -> row.getString(1))).containsExactly("wal");
    }
  }

  @Test
  void whatIsNotAWritableDatabaseFileIsRefused() throws IOException {
    Path notes = Files.writeString(folder.resolve("notes.txt"), "Dear diary".repeat(100));
    assertRefused(url("notes.txt")).hasMessageContaining("not a database");
    assertThat(notes).hasContent("Dear diary".repeat(100));
    assertRefused(url("absent/rooms.db")).hasMessageContaining("absent");
    assertRefused(url("."));
    assertRefused("jdbc:sqlite:").hasMessageContaining("must be a file");
    assertRefused("jdbc:sqlite::memory:").hasMessageContaining("must be a file");
    a().close();
    assertRefused("jdbc:sqlite:file:" + folder.resolve("shared.db") + "?mode=ro")
        .hasMessageContaining("readonly");
  }

  @Test
  void aCopyOfTheFileIsAnotherStoreAndALinkIsNot() throws IOException {
    a().close();
    Files.copy(folder.resolve("shared.db"), folder.resolve("copy.db"));
    Files.createSymbolicLink(folder.resolve("link.db"), folder.resolve("shared.db"));
    assertThat(open(url("copy.db")).identity()).isNotEqualTo(a().identity());
    assertThat(open(url("link.db")).identity()).isEqualTo(a().identity());
  }

  @Test
  void aFullDatabaseFailsTheCommitWholeAndLosesNothing() {
    String url = emptyDatabase();
    Writer room = new Writer(open(url + "?max_page_count=50"), new RoomStore.Key(type, "r"), node);
    room.claim(null).write("1", "p1");
    Commit tooLarge = room.next(KEEP, "2", "p2", "x".repeat(1 << 20));
    assertThatThrownBy(() -> room.send(tooLarge)).hasMessageContaining("disk is full");
    assertThat(room.history()).containsExactly("p1");
    assertThat(room.claim(null).loadedTexts()).containsExactly("1");
    assertThat(room.write("2").successor(open(url)).loadedTexts()).containsExactly("1", "2");
  }

  @Test
  void whileAnotherProcessWritesCallsWaitUpToABoundAndReadsGoOn() throws SQLException {
    Writer room = room("r").write("1", "p1");
    List<Commit> commit = List.of(room.next(KEEP, "2"));
    List<CompletableFuture<List<Boolean>>> results;
    try (SqlConnection other = new SqliteDialect(url()).connect()) {
      other.update("BEGIN IMMEDIATE");
      results = Stream.generate(() -> a().commit(commit).toCompletableFuture()).limit(300).toList();
      assertThat(room.history()).containsExactly("p1");
      assertThat(results.get(0)).isNotDone();
      assertThatThrownBy(results.get(299)::join).hasMessageContaining("256 requests are waiting");
    }
    assertThat(results.get(255).join()).containsExactly(true);
  }

  private static String url(String file) {
    return "jdbc:sqlite:" + folder.resolve(file);
  }
}
