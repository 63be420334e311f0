package io.nowbridge.sql.impl;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.sql.SQLException;
import java.util.UUID;

/**
 * Brings the tables to this release's format. The script {@code N.sql} leads to format N. Earlier
 * releases refuse a higher format, so procedures that they can ignore are added without one.
 */
final class SchemaMigrator {
  static final int FORMAT = 1;

  private SchemaMigrator() {}

  /** Returns the identity that the database was given when its tables were made. */
  static String prepare(SqlDialect dialect, SqlConnection sql) throws SQLException {
    if (format(dialect, sql) < FORMAT || dialect.missingProcedures(sql) != null) {
      dialect.exclusively(sql, () -> migrate(dialect, sql));
    }
    return sql.one("SELECT identity FROM nowbridge_store", row -> row.getString(1));
  }

  private static int migrate(SqlDialect dialect, SqlConnection sql) throws SQLException {
    // Another node may have been first.
    int found = format(dialect, sql);
    for (int next = found + 1; next <= FORMAT; next++) {
      sql.script(script(dialect.name() + "/" + next + ".sql"));
    }
    String procedures = dialect.missingProcedures(sql);
    if (procedures != null) {
      sql.script(script(dialect.name() + "/" + procedures));
    }
    return found == 0
        ? sql.update(
            "INSERT INTO nowbridge_store VALUES (?, ?)", FORMAT, UUID.randomUUID().toString())
        : sql.update("UPDATE nowbridge_store SET format = ?", FORMAT);
  }

  private static int format(SqlDialect dialect, SqlConnection sql) throws SQLException {
    if (!dialect.hasTables(sql)) {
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
