package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.StoredText.escape;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Owner;
import io.nowbridge.impl.store.RoomStore.Post;
import io.nowbridge.impl.store.RoomStore.Then;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.sqlite.BusyHandler;
import org.sqlite.JDBC;
import org.sqlite.SQLiteErrorCode;

/** One file, which the processes of one host may share. They take turns to write. */
final class SqliteDialect implements SqlDialect {
  static final String SCHEME = "jdbc:sqlite:";

  private static final long PATIENCE_NANOS = SECONDS.toNanos(5);

  private final String url;

  /** Threads of this process queue here; between processes there is only trying again. */
  private final Lock turn = new ReentrantLock(true);

  /** SQLite's own handler waits ever longer, and so would lose every turn to a busy process. */
  private static final class Retry extends BusyHandler {
    private long since;

    @Override
    protected int callback(int earlierTries) {
      if (earlierTries == 0) {
        since = System.nanoTime();
      }
      return pause(since) ? 1 : 0;
    }

    static boolean pause(long since) {
      LockSupport.parkNanos(MILLISECONDS.toNanos(1) / 2);
      return System.nanoTime() - since < PATIENCE_NANOS && !Thread.currentThread().isInterrupted();
    }
  }

  SqliteDialect(String url) {
    this.url = url;
  }

  @Override
  public String dialect() {
    return "sqlite";
  }

  @Override
  public String location() {
    return url.split("\\?", 2)[0];
  }

  @Override
  public String explain(Throwable failure) {
    return SqlFailures.oneLine(failure).replace(url.substring(location().length()), "");
  }

  @Override
  public int writers() {
    return 1;
  }

  @Override
  public SqlConnection connect() throws SQLException {
    Properties properties = new Properties();
    properties.setProperty("jdbc.get_generated_keys", "false");
    Connection connection = JDBC.createConnection(url, properties);
    SqlConnection sql = new SqlConnection(connection);
    try {
      BusyHandler.setHandler(connection, new Retry());
      if (!useWriteAheadLog(sql)) {
        throw new SQLException("it must be a file on a local disk, as in " + SCHEME + "rooms.db");
      }
      // On macOS, only fullfsync reaches the disk.
      sql.script("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON");
      return sql;
    } catch (SQLException e) {
      sql.close();
      throw e;
    }
  }

  @Override
  public boolean hasTables(SqlConnection sql) throws SQLException {
    return sql.one(
        "SELECT count(*) FROM sqlite_schema WHERE name = 'nowbridge_store'",
        row -> row.getBoolean(1));
  }

  @Override
  public <T> T exclusively(SqlConnection sql, SqlConnection.Work<T> work) throws SQLException {
    turn.lock();
    try {
      return sql.transaction("BEGIN IMMEDIATE", work);
    } finally {
      turn.unlock();
    }
  }

  /** The device and inode, which are the same under every path and mount of the file. */
  @Override
  public String instance(SqlConnection sql) throws SQLException {
    String file =
        sql.one(
            "SELECT file FROM pragma_database_list WHERE name = 'main'", row -> row.getString(1));
    try {
      return String.valueOf(
          Files.readAttributes(Path.of(file), BasicFileAttributes.class).fileKey());
    } catch (IOException e) {
      throw new SQLException("cannot look at its file", e);
    }
  }

  @Override
  public List<Owner> claim(SqlConnection sql, TableKeys names, List<Bid> bids) throws SQLException {
    return exclusively(
        sql,
        () -> {
          List<Owner> owners = new ArrayList<>();
          for (Bid bid : bids) {
            owners.add(claimOne(sql, names, bid));
          }
          return owners;
        });
  }

  @Override
  public List<Boolean> commit(SqlConnection sql, TableKeys names, List<Commit> commits)
      throws SQLException {
    return exclusively(
        sql,
        () -> {
          List<Boolean> stored = new ArrayList<>();
          for (Commit commit : commits) {
            stored.add(commitOne(sql, names.room(commit.key()), commit));
          }
          return stored;
        });
  }

  @Override
  public void beat(SqlConnection sql, TableKeys names, String node, long mark) throws SQLException {
    exclusively(
        sql,
        () ->
            sql.update(
                "REPLACE INTO nowbridge_nodes VALUES (?, ?, ?)", names.application(), node, mark));
  }

  @Override
  public boolean disown(SqlConnection sql, TableKeys names, String node, int most)
      throws SQLException {
    return exclusively(
        sql,
        () -> {
          int freed =
              sql.update(
                  """
                  UPDATE nowbridge_rooms SET owner = NULL, term = NULL WHERE room IN (
                    SELECT room FROM nowbridge_rooms WHERE application = ? AND owner = ? LIMIT ?)""",
                  names.application(),
                  node,
                  most);
          if (freed == 0) {
            sql.update(
                "DELETE FROM nowbridge_nodes WHERE application = ? AND node = ?",
                names.application(),
                node);
          }
          return freed == 0;
        });
  }

  /** When two processes switch a new file over at once, one is refused without any waiting. */
  private static boolean useWriteAheadLog(SqlConnection sql) throws SQLException {
    long since = System.nanoTime();
    while (true) {
      try {
        sql.script("PRAGMA journal_mode = WAL");
        return sql.one("PRAGMA journal_mode", row -> row.getString(1)).equals("wal");
      } catch (SQLException e) {
        if (e.getErrorCode() != SQLiteErrorCode.SQLITE_BUSY.code || !Retry.pause(since)) {
          throw e;
        }
      }
    }
  }

  private static Owner claimOne(SqlConnection sql, TableKeys names, Bid bid) throws SQLException {
    byte[] room = names.room(bid.key());
    sql.update(
        """
        INSERT INTO nowbridge_rooms (room, application, type, id, owner, term)
        VALUES (?, ?, ?, ?, ?, ?)
        ON CONFLICT (room) DO UPDATE SET owner = excluded.owner, term = excluded.term
        WHERE owner IS NULL OR term IN (excluded.term, ?)""",
        room,
        names.application(),
        escape(bid.key().type()),
        escape(bid.key().id()),
        bid.claimant().node(),
        bid.claimant().term(),
        bid.replacing());
    return sql.one(
        "SELECT owner, term FROM nowbridge_rooms WHERE room = ?",
        row -> new Owner(row.getString(1), row.getString(2)),
        (Object) room);
  }

  private static boolean commitOne(SqlConnection sql, byte[] room, Commit commit)
      throws SQLException {
    long number = commit.entry().number();
    List<Long> last =
        sql.query(
            "SELECT last_entry FROM nowbridge_rooms WHERE room = ? AND term = ?",
            row -> row.getLong(1),
            room,
            commit.term());
    if (!last.contains(number - 1)) {
      return last.contains(number);
    }
    if (commit.then() == Then.REMOVE) {
      for (String table : List.of("entries", "posts", "rooms")) {
        sql.update("DELETE FROM nowbridge_" + table + " WHERE room = ?", (Object) room);
      }
      return true;
    }
    append(sql, room, commit);
    sql.update(
        "UPDATE nowbridge_rooms SET last_entry = ?, wake_at = ? WHERE room = ?",
        number,
        commit.wakeAt(),
        room);
    if (commit.then() == Then.RELEASE) {
      sql.update(
          "UPDATE nowbridge_rooms SET owner = NULL, term = NULL WHERE room = ?", (Object) room);
    }
    return true;
  }

  private static void append(SqlConnection sql, byte[] room, Commit commit) throws SQLException {
    sql.update(
        "DELETE FROM nowbridge_entries WHERE room = ? AND number < ?",
        room,
        commit.keepEntriesFrom());
    sql.update(
        "INSERT INTO nowbridge_entries VALUES (?, ?, ?)",
        room,
        commit.entry().number(),
        commit.entry().bytes());
    for (Post post : commit.posts()) {
      sql.update(
          "INSERT INTO nowbridge_posts VALUES (?, ?, ?, ?)",
          room,
          post.number(),
          post.at(),
          post.bytes());
    }
    sql.update(
        """
        DELETE FROM nowbridge_posts WHERE room = ?1 AND number < coalesce(
          (SELECT number FROM nowbridge_posts WHERE room = ?1 AND number >= ?2 AND at >= ?3
           ORDER BY number LIMIT 1),
          9223372036854775807)""",
        room,
        commit.keepPostsFrom(),
        commit.keepPostsSince());
  }
}
