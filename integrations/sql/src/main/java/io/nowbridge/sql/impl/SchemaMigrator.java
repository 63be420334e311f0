package io.nowbridge.sql.impl;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.sql.SQLException;
import java.util.UUID;

/** Brings the tables to this release's format. The script {@code N.sql} leads to format N. */
final class SchemaMigrator {
  static final int FORMAT = 1;

  private SchemaMigrator() {}

  /** Returns the identity that the database was given when its tables were made. */
  static String prepare(SqlDialect database, SqlConnection sql) throws SQLException {
    if (format(database, sql) < FORMAT) {
      database.exclusively(sql, () -> migrate(database, sql));
    }
    return sql.one("SELECT identity FROM nowbridge_store", row -> row.getString(1));
  }

  private static int migrate(SqlDialect database, SqlConnection sql) throws SQLException {
    // Another node may have been first.
    int found = format(database, sql);
    for (int next = found + 1; next <= FORMAT; next++) {
      sql.script(script(database.dialect() + "/" + next + ".sql"));
    }
    return found == 0
        ? sql.update(
            "INSERT INTO nowbridge_store VALUES (?, ?)", FORMAT, UUID.randomUUID().toString())
        : sql.update("UPDATE nowbridge_store SET format = ?", FORMAT);
  }

  private static int format(SqlDialect database, SqlConnection sql) throws SQLException {
    if (!database.hasTables(sql)) {
      return 0;
    }
    int format = sql.one("SELECT format FROM nowbridge_store", row -> row.getInt(1));
    if (format > FORMAT) {
      throw new SQLException(
          "a newer release wrote it in format %d, and this one reads up to format %d"
              .formatted(format, FORMAT));
    }
    return format;
  }

  private static String script(String name) {
    try (InputStream text = requireNonNull(SchemaMigrator.class.getResourceAsStream(name), name)) {
      return new String(text.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
