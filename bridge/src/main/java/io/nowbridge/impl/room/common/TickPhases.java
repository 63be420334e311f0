package io.nowbridge.impl.room.common;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Lets groups of rooms tick at the same moment, so that they share a wake-up, a write to the store
 * and a batch to each peer. The groups tick at different moments, so that no burst gets long.
 */
public final class TickPhases {
  private static final int ROOMS_IN_GROUP = 16;

  /** It divides no usual interval, so the groups spread evenly. */
  private static final long MILLIS_BETWEEN_GROUPS = 7;

  private static final long GROUPS = 100;

  private final AtomicLong rooms = new AtomicLong();

  /** A time in the past, by the monotonic clock, from which one more room counts its ticks. */
  public long nextOrigin() {
    return -(rooms.getAndIncrement() / ROOMS_IN_GROUP % GROUPS) * MILLIS_BETWEEN_GROUPS;
  }
}
