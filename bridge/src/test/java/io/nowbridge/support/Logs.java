package io.nowbridge.support;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;

/** Records what this JVM logs, and NowBridge down to its finest level, until it is closed. */
public final class Logs extends Handler implements AutoCloseable {
  private final Logger nowBridge = Logger.getLogger("io.nowbridge");
  private final List<LogRecord> records = new CopyOnWriteArrayList<>();

  public Logs() {
    nowBridge.setLevel(Level.ALL);
    Logger.getLogger("").addHandler(this);
  }

  public List<String> atLeast(Level level) {
    return records.stream()
        .filter(record -> record.getLevel().intValue() >= level.intValue())
        .map(new SimpleFormatter()::format)
        .toList();
  }

  /** Hands over the lines so far, for a test that causes errors on purpose. */
  public List<String> drain() {
    List<String> lines = atLeast(Level.INFO);
    records.clear();
    return lines;
  }

  @Override
  public void publish(LogRecord record) {
    records.add(record);
  }

  @Override
  public void flush() {}

  @Override
  public void close() {
    Logger.getLogger("").removeHandler(this);
    nowBridge.setLevel(null);
  }
}
