package io.nowbridge.deploy;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.logging.Formatter;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** One line for each log record, unless the operator has configured {@code java.util.logging}. */
final class Logging extends Formatter {
  private static final long BUS_WARNING_INTERVAL_MILLIS = 5_000;

  // A logger forgets its filter once nothing refers to it.
  private static final Logger BUS =
      Logger.getLogger("io.vertx.core.eventbus.impl.clustered.ClusteredEventBus");

  private Logging() {}

  static void configure() {
    if (System.getProperty("java.util.logging.config.file") != null) {
      return;
    }
    for (Handler handler : Logger.getLogger("").getHandlers()) {
      handler.setFormatter(new Logging());
    }
    // The bus warns of a lost peer once for each message to it.
    AtomicLong nextWarning = new AtomicLong();
    BUS.setFilter(
        record -> {
          long now = record.getMillis();
          long next = nextWarning.get();
          return now >= next && nextWarning.compareAndSet(next, now + BUS_WARNING_INTERVAL_MILLIS);
        });
  }

  static String oneLine(String text) {
    return text.replaceAll("[\\p{Cc}\\p{Zl}\\p{Zp}]+", " ").strip();
  }

  @Override
  public String format(LogRecord record) {
    StringWriter text = new StringWriter();
    PrintWriter line = new PrintWriter(text);
    String logger = String.valueOf(record.getLoggerName());
    line.printf(
        "%s %s %s: %s",
        record.getInstant().truncatedTo(ChronoUnit.MILLIS),
        record.getLevel(),
        logger.substring(logger.lastIndexOf('.') + 1),
        oneLine(String.valueOf(formatMessage(record))));
    Throwable thrown = record.getThrown();
    if (thrown == null) {
      line.println();
    } else if (logger.startsWith("io.vertx.") && thrown instanceof IOException) {
      // The stack of a failed connection says nothing that its message does not.
      line.println(": " + oneLine(thrown.toString()));
    } else {
      line.println();
      thrown.printStackTrace(line);
    }
    return text.toString();
  }
}
