package io.nowbridge.impl.room.table;

import io.nowbridge.impl.value.LogRateLimiter;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * When each of a room's saved messages is next sent. A message is repeated, with growing pauses,
 * until its receiver has recorded it. The schedule is not stored: a new owner sends all at once.
 */
public final class MessageRetrySchedule {
  public static final long NEVER = Long.MAX_VALUE;

  private static final Logger LOG = LoggerFactory.getLogger(MessageRetrySchedule.class);
  private static final LogRateLimiter WARNINGS = new LogRateLimiter();
  private static final int TRIES_BEFORE_WARNING = 6;
  private static final int HEAP_PER_KEY = 200;

  private record Slot(String key, long at, int tries) {}

  private final Map<String, Slot> byKey = new HashMap<>(0);
  private final TreeSet<Slot> byTime =
      new TreeSet<>(Comparator.comparingLong(Slot::at).thenComparing(Slot::key));

  /** Sets the time for a key, and starts its pauses afresh. */
  public void put(String key, long at) {
    place(new Slot(key, at, 0));
  }

  /**
   * Sets the time for a key after a pause, which doubles with each use from the first to the
   * longest.
   */
  public void backOff(String key, long now, long first, long longest) {
    int tries = tries(key);
    place(new Slot(key, now + Math.min(longest, first << Math.min(tries, 20)), tries + 1));
  }

  /** Logs a warning once, when a key has backed off several times in a row. */
  public void logIfStuck(String key, long nanoTime, Supplier<String> warning) {
    if (tries(key) == TRIES_BEFORE_WARNING && WARNINGS.take(nanoTime).isPresent()) {
      LOG.warn(warning.get());
    }
  }

  /** How often the key has backed off in a row. */
  public int tries(String key) {
    Slot slot = byKey.get(key);
    return slot == null ? 0 : slot.tries;
  }

  /** Whether the key was taken, and has been given no time since. */
  public boolean isTaken(String key) {
    Slot slot = byKey.get(key);
    return slot != null && slot.at == NEVER;
  }

  public void remove(String key) {
    Slot old = byKey.remove(key);
    if (old != null) {
      byTime.remove(old);
    }
  }

  public long nextAt() {
    return byTime.isEmpty() ? NEVER : byTime.first().at;
  }

  /**
   * The key that has been due for longest, or null. It is not due again until it is given a time.
   */
  public @Nullable String take(long now) {
    if (nextAt() > now) {
      return null;
    }
    Slot due = byTime.first();
    place(new Slot(due.key, NEVER, due.tries));
    return due.key;
  }

  public long heapBytes() {
    return (long) HEAP_PER_KEY * byKey.size();
  }

  private void place(Slot slot) {
    remove(slot.key);
    byKey.put(slot.key, slot);
    byTime.add(slot);
  }
}
