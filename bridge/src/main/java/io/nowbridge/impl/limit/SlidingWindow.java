package io.nowbridge.impl.limit;

/**
 * The uses of one key within the last period. Uses that lie close together share a slot, and expire
 * with the last of them. So a window has a fixed size, and errs only by refusing a little too long.
 */
final class SlidingWindow {
  private static final int SLICES = 32;

  private final int count;
  private final long period;
  private final long slice;

  // A ring of slots, oldest first.
  private final long[] lastUseAt;
  private final int[] uses;
  private int oldest;
  private int slots;
  private int total;

  SlidingWindow(int count, long period) {
    this.count = count;
    this.period = period;
    // A small count has a slot for each use, and is exact.
    this.slice = count <= SLICES ? 1 : (period + SLICES - 1) / SLICES;
    this.lastUseAt = new long[Math.min(count, SLICES + 1)];
    this.uses = new int[lastUseAt.length];
  }

  /** Counts a use and returns 0, or else returns the milliseconds until one is free. */
  long use(long now) {
    while (slots > 0 && lastUseAt[oldest] + period <= now) {
      total -= uses[oldest];
      oldest = slot(1);
      slots--;
    }
    if (total == count) {
      return lastUseAt[oldest] + period - now;
    }
    if (slots == 0 || lastUseAt[slot(slots - 1)] / slice != now / slice) {
      uses[slot(slots++)] = 0;
    }
    lastUseAt[slot(slots - 1)] = now;
    uses[slot(slots - 1)]++;
    total++;
    return 0;
  }

  /** When the last use expires. There must have been one. */
  long emptyAt() {
    return lastUseAt[slot(slots - 1)] + period;
  }

  int slotBytes() {
    return uses.length * (Long.BYTES + Integer.BYTES);
  }

  private int slot(int offset) {
    return (oldest + offset) % uses.length;
  }
}
