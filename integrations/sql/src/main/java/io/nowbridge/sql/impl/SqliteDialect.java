package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.NameEscaping.escape;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.nowbridge.impl.store.RoomStore.Amendment;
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
import org.jspecify.annotations.Nullable;
import org.sqlite.BusyHandler;
import org.sqlite.JDBC;
import org.sqlite.SQLiteErrorCode;

/** One file, which the processes of one host may share. They take turns to write. */
final class SqliteDialect implements SqlDialect {
  static final String SCHEME = "jdbc:sqlite:";

  private static final long BUSY_TIMEOUT_NANOS = SECONDS.toNanos(5);

  private final String url;

  /** Threads of this process queue here. Other processes poll for SQLite's own lock. */
  private final Lock writeLock = new ReentrantLock(true);

  /**
   * SQLite's own handler waits ever longer, and so would never get the lock from a busy process.
   */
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
      return System.nanoTime() - since < BUSY_TIMEOUT_NANOS
          && !Thread.currentThread().isInterrupted();
    }
  }

  SqliteDialect(String url) {
    this.url = url;
  }

  @Override
  public String name() {
    return "sqlite";
  }

  @Override
  public String location() {
    return url.split("\\?", 2)[0];
  }

  @Override
  public String explain(Throwable failure) {
    return SqlErrorMessages.oneLine(failure).replace(url.substring(location().length()), "");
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
    SqlConnection sql = new SqlConnection(connection, "", warning -> false);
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
  public void abort(SqlConnection sql) {
    // The wait for the lock has its own limit, and nothing can end a wait for the disk.
  }

  @Override
  public @Nullable String missingProcedures(SqlConnection sql) {
    return null;
  }

  @Override
  public boolean hasTables(SqlConnection sql) throws SQLException {
    return sql.one(
        "SELECT count(*) FROM sqlite_schema WHERE name = 'nowbridge_store'",
        row -> row.getBoolean(1));
  }

  @Override
  public <T> T exclusively(SqlConnection sql, SqlConnection.Work<T> work) throws SQLException {
    writeLock.lock();
    try {
      return sql.transaction("BEGIN IMMEDIATE", work);
    } finally {
      writeLock.unlock();
    }
  }

  /** Building one would stop all writes, and the table is in the order of the pages anyway. */
  @Override
  public boolean buildTypeIndex(SqlConnection sql) {
    return true;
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
  public List<Owner> claim(SqlConnection sql, TableKeys keys, List<ClaimRequest> requests)
      throws SQLException {
    return exclusively(
        sql,
        () -> {
          List<Owner> owners = new ArrayList<>();
          for (ClaimRequest request : requests) {
            owners.add(claimOne(sql, keys, request));
          }
          return owners;
        });
  }

  @Override
  public List<Outcome> commit(SqlConnection sql, TableKeys keys, List<Commit> commits)
      throws SQLException {
    return exclusively(
        sql,
        () -> {
          List<Outcome> outcomes = new ArrayList<>();
          for (Commit commit : commits) {
            outcomes.add(commitOne(sql, keys.room(commit.key()), commit));
          }
          return outcomes;
        });
  }

  @Override
  public boolean trim(SqlConnection sql, TableKeys keys, Trim trim) throws SQLException {
    return exclusively(
        sql,
        () ->
            deletePosts(sql, keys.room(trim.key()), trim.term(), trim.keepFrom(), trim.keepSince())
                == 0);
  }

  @Override
  public void beat(SqlConnection sql, TableKeys keys, String node, long mark) throws SQLException {
    exclusively(
        sql,
        () ->
            sql.update(
                "REPLACE INTO nowbridge_nodes VALUES (?, ?, ?)", keys.application(), node, mark));
  }

  @Override
  public boolean disown(SqlConnection sql, TableKeys keys, String node, int most)
      throws SQLException {
    return exclusively(
        sql,
        () -> {
          int freed =
              sql.update(
                  """
                  UPDATE nowbridge_rooms SET owner = NULL, term = NULL WHERE room IN (
                    SELECT room FROM nowbridge_rooms WHERE application = ? AND owner = ? LIMIT ?)""",
                  keys.application(),
                  node,
                  most);
          if (freed == 0) {
            sql.update(
                "DELETE FROM nowbridge_nodes WHERE application = ? AND node = ?",
                keys.application(),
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

  private static Owner claimOne(SqlConnection sql, TableKeys keys, ClaimRequest request)
      throws SQLException {
    byte[] room = keys.room(request.key());
    sql.update(
        """
        INSERT INTO nowbridge_rooms (room, application, type, id, owner, term)
        VALUES (?, ?, ?, ?, ?, ?)
        ON CONFLICT (room) DO UPDATE SET owner = excluded.owner, term = excluded.term
        WHERE owner IS NULL OR term IN (excluded.term, ?)""",
        room,
        keys.application(),
        escape(request.key().type()),
        escape(request.key().id()),
        request.claimant().node(),
        request.claimant().term(),
        request.replacing());
    return sql.one(
        "SELECT owner, term FROM nowbridge_rooms WHERE room = ?",
        row -> new Owner(row.getString(1), row.getString(2)),
        (Object) room);
  }

  private static Outcome commitOne(SqlConnection sql, byte[] room, Commit commit)
      throws SQLException {
    long number = commit.entry().number();
    List<Long> last =
        sql.query(
            "SELECT last_entry FROM nowbridge_rooms WHERE room = ? AND term = ?",
            row -> row.getLong(1),
            room,
            commit.term());
    if (!last.contains(number - 1)) {
      return new Outcome(last.contains(number), false);
    }
    if (commit.then() == Then.REMOVE) {
      if (exceedsStep(sql, room, Long.MAX_VALUE, 0)) {
        return new Outcome(false, true);
      }
      for (String table : List.of("entries", "posts", "rooms")) {
        sql.update("DELETE FROM nowbridge_" + table + " WHERE room = ?", (Object) room);
      }
      return new Outcome(true, false);
    }
    append(sql, room, commit);
    long keepFrom = commit.keepPostsFrom();
    long keepSince = commit.keepPostsSince();
    boolean untrimmed = exceedsStep(sql, room, keepFrom, keepSince);
    deletePosts(sql, room, commit.term(), keepFrom, keepSince);
    sql.update(
        "UPDATE nowbridge_rooms SET last_entry = ?, wake_at = ? WHERE room = ?",
        number,
        commit.wakeAt(),
        room);
    if (commit.then() == Then.RELEASE) {
      sql.update(
          "UPDATE nowbridge_rooms SET owner = NULL, term = NULL WHERE room = ?", (Object) room);
    }
    return new Outcome(true, untrimmed);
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
    for (Amendment amendment : commit.amendments()) {
      sql.update(
          "UPDATE nowbridge_posts SET bytes = ? WHERE room = ? AND number = ?",
          amendment.bytes(),
          room,
          amendment.number());
    }
    for (Post post : commit.posts().stream().filter(commit::keeps).toList()) {
      sql.update(
          "INSERT INTO nowbridge_posts VALUES (?, ?, ?, ?)",
          room,
          post.number(),
          post.at(),
          post.bytes());
    }
  }

  /** Whether a room has more posts to delete than one step takes. */
  private static boolean exceedsStep(SqlConnection sql, byte[] room, long keepFrom, long keepSince)
      throws SQLException {
    return sql.query(
            """
            SELECT number < ?2 OR at < ?3 FROM nowbridge_posts WHERE room = ?1
              AND number >= (SELECT min(number) FROM nowbridge_posts WHERE room = ?1) + ?4
            ORDER BY number LIMIT 1""",
            row -> row.getBoolean(1),
            room,
            keepFrom,
            keepSince,
            TRIM_STEP)
        .contains(true);
  }

  /** Deletes one step's worth of the oldest posts, up to the first that is kept. */
  private static int deletePosts(
      SqlConnection sql, byte[] room, String term, long keepFrom, long keepSince)
      throws SQLException {
    return sql.update(
        """
        WITH step (stop) AS (SELECT min(number) + ?5 FROM nowbridge_posts WHERE room = ?1)
        DELETE FROM nowbridge_posts WHERE room = ?1
          AND number < coalesce(
            (SELECT number FROM nowbridge_posts
             WHERE room = ?1 AND number >= ?3 AND number < (SELECT stop FROM step) AND at >= ?4
             ORDER BY number LIMIT 1),
            (SELECT stop FROM step))
          AND EXISTS (SELECT 1 FROM nowbridge_rooms WHERE room = ?1 AND term = ?2)""",
        room,
        term,
        keepFrom,
        keepSince,
        TRIM_STEP);
  }
}
