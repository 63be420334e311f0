package io.nowbridge.impl.runtime;

import io.vertx.core.json.JsonObject;
import java.util.Arrays;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** How many calls there were, and how long they took. Thread-safe. */
final class CallTimes {
  private static final long[] BOUNDS_IN_MILLIS = {
    1, 2, 5, 10, 25, 50, 100, 250, 1_000, 5_000, 30_000
  };

  private final LongAdder[] counts =
      Stream.generate(LongAdder::new).limit(BOUNDS_IN_MILLIS.length + 1).toArray(LongAdder[]::new);
  private final LongAdder nanos = new LongAdder();

  void add(long callNanos) {
    int bucket = 0;
    while (bucket < BOUNDS_IN_MILLIS.length && callNanos > BOUNDS_IN_MILLIS[bucket] * 1_000_000) {
      bucket++;
    }
    counts[bucket].increment();
    nanos.add(callNanos);
  }

  long count() {
    return Arrays.stream(counts).mapToLong(LongAdder::sum).sum();
  }

  long micros() {
    return nanos.sum() / 1_000;
  }

  /** For each bound in milliseconds, the calls that took no longer. */
  JsonObject within() {
    JsonObject within = new JsonObject();
    long total = 0;
    for (int i = 0; i < BOUNDS_IN_MILLIS.length; i++) {
      total += counts[i].sum();
      within.put(String.valueOf(BOUNDS_IN_MILLIS[i]), total);
    }
    return within;
  }
}
