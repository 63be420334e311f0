package io.nowbridge.impl.client;

import java.util.concurrent.ThreadLocalRandom;

/**
 * Doubling waits, each drawn at random so that clients who left together do not return together.
 */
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

  /** Only a link that lasted earns a fresh start; one that is closed at once is a failure too. */
  void linkLasted(long millis) {
    if (millis >= ceiling) {
      ceiling = first;
    }
  }
}
