package io.nowbridge.impl.client;

import java.util.concurrent.ThreadLocalRandom;

/** Doubles the wait between reconnects, with jitter so that clients do not all return together. */
final class Backoff {
  private final long first;
  private final long max;
  private long ceiling;

  Backoff(long first, long max) {
    this.first = first;
    this.max = max;
    this.ceiling = first;
  }

  long next() {
    long wait = 1 + ThreadLocalRandom.current().nextLong(ceiling);
    ceiling = ceiling > max / 2 ? max : ceiling * 2;
    return wait;
  }

  /** Resets the wait only if the connection lasted. One that closes at once counts as a failure. */
  void linkLasted(long millis) {
    if (millis >= ceiling) {
      ceiling = first;
    }
  }
}
