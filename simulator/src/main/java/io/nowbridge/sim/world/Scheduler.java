package io.nowbridge.sim.world;

import java.util.PriorityQueue;
import java.util.function.BooleanSupplier;

/** The true time, and what is to happen when. Time passes only between events. */
public final class Scheduler {
  private record Event(long at, long number, Runnable action) implements Comparable<Event> {
    @Override
    public int compareTo(Event other) {
      return at != other.at ? Long.compare(at, other.at) : Long.compare(number, other.number);
    }
  }

  private static final long POLL_MILLIS = 100;

  private final PriorityQueue<Event> events = new PriorityQueue<>();
  private long micros;
  private long scheduled;
  private long budget = Long.MAX_VALUE;

  public long micros() {
    return micros;
  }

  public long millis() {
    return micros / 1_000;
  }

  public void after(long millis, Runnable action) {
    at(micros + millis * 1_000, action);
  }

  /** Events of the same microsecond run in the order in which they were scheduled. */
  void at(long whenMicros, Runnable action) {
    events.add(new Event(Math.max(micros, whenMicros), scheduled++, action));
  }

  /** After so many events nothing more happens, so that a run that spins comes to an end. */
  public void limitTo(long eventCount) {
    budget = eventCount;
  }

  public boolean isExhausted() {
    return scheduled > budget;
  }

  public void runFor(long millis) {
    long end = micros + millis * 1_000;
    while (!isExhausted() && !events.isEmpty() && events.peek().at <= end) {
      Event event = events.remove();
      micros = event.at;
      event.action.run();
    }
    micros = end;
  }

  /** Returns false if the condition did not come true in time. */
  public boolean runUntil(BooleanSupplier condition, long limitMillis) {
    for (long waited = 0; !condition.getAsBoolean(); waited += POLL_MILLIS) {
      if (waited >= limitMillis) {
        return false;
      }
      runFor(POLL_MILLIS);
    }
    return true;
  }
}
