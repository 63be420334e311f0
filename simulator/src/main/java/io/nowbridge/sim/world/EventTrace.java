package io.nowbridge.sim.world;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A hash of every byte that moved and when, and on request a log that can be read. */
public final class EventTrace {
  /** How much is written down. It has no effect on the run or its hash. */
  public enum Detail {
    NONE,
    EVENTS,
    BYTES
  }

  /** One sentence about a page, a node or the cluster. */
  public record Line(long micros, String subject, String text) {
    @Override
    public String toString() {
      return String.format(Locale.ROOT, "%10.3f ms  %-7s %s", micros / 1e3, subject, text);
    }
  }

  private static final int MAX_TEXT = 600;

  /** Sees all bytes that move. */
  public interface Tap {
    void see(Object from, Object to, byte[] data);
  }

  public Tap tap = (from, to, data) -> {};

  private final Scheduler scheduler;
  private final Detail detail;
  private final List<Line> lines = new ArrayList<>();
  private long hash;

  EventTrace(Scheduler scheduler, Detail detail) {
    this.scheduler = scheduler;
    this.detail = detail;
  }

  /** Words are turned into text only if someone is going to read them. */
  public void note(Object subject, @Nullable Object... words) {
    mix(words.length);
    noteLog(subject, words);
  }

  /** Logs stay out of the hash, since their rate is limited for the whole JVM and in real time. */
  void noteLog(Object subject, @Nullable Object... words) {
    if (detail != Detail.NONE) {
      write(subject, Arrays.stream(words).map(String::valueOf).collect(Collectors.joining(" ")));
    }
  }

  void bytes(Object from, Object to, byte[] data) {
    mix(Arrays.hashCode(data));
    tap.see(from, to, data);
    if (detail == Detail.BYTES) {
      for (String line : new String(data, StandardCharsets.UTF_8).split("\n", -1)) {
        if (!line.isEmpty()) {
          write(from, "  > " + to + " " + line);
        }
      }
    }
  }

  private void write(Object subject, String text) {
    String brief = text.replaceAll("_{9,}", "_…");
    brief = brief.length() > MAX_TEXT ? brief.substring(0, MAX_TEXT) + "…" : brief;
    lines.add(new Line(scheduler.micros(), subject.toString(), brief));
  }

  private void mix(long value) {
    hash = Long.rotateLeft(hash ^ value ^ (scheduler.micros() << 32), 23) * 0x9E3779B97F4A7C15L;
  }

  public List<Line> lines() {
    return lines;
  }

  public String hash() {
    return String.format("%016x", hash);
  }
}
