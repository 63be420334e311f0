package io.nowbridge.impl.session;

import io.nowbridge.impl.store.Keeper;

/** Divides time into rounds, and finds out up to which one all that happened here is safe. */
public final class Rounds {
  private final Keeper keeper;
  private Long current = 1L;
  private long safe;
  private boolean used;
  private boolean closing;

  public Rounds(Keeper keeper) {
    this.keeper = keeper;
  }

  /** Boxed once, since every member of a room stores it with every write. */
  Long use() {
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
      keeper.whenSafe(
          () -> {
            safe = round;
            closing = false;
          });
    }
  }
}
