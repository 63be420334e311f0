package io.nowbridge.impl.session;

import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.store.Durability;

/**
 * Divides time into numbered rounds, and tracks the last round whose changes are all safe, that is,
 * backed up and acknowledged by every peer. Used under the lock.
 */
public final class DurabilityWatermark {
  private final Durability durability;
  private Long current = 1L;
  private long safe;
  private boolean used;
  private boolean closing;

  public DurabilityWatermark(Durability durability) {
    this.durability = durability;
  }

  /** The current round. It is boxed only once, since every member stores it with every write. */
  Long use() {
    assert LockAssertions.isExclusive();
    used = true;
    return current;
  }

  long safe() {
    return safe;
  }

  public void close() {
    if (used && !closing) {
      long round = current++;
      used = false;
      closing = true;
      durability.whenSafe(
          () -> {
            safe = round;
            closing = false;
          });
    }
  }
}
