package io.nowbridge.impl.page;

import io.nowbridge.impl.runtime.Slices;
import io.nowbridge.impl.runtime.Turns;
import java.util.ArrayList;
import java.util.List;

/**
 * Tries again for the clients that wait for their sessions. After a death they are thousands, so
 * they share a timer and take turns. Used under the lock, with at most one attempt for each socket.
 */
final class Retries {
  private static final long DELAY = 50;

  private final Turns turns;
  private final Slices slices;
  private final List<Runnable> waiting = new ArrayList<>();

  Retries(Turns turns) {
    this.turns = turns;
    this.slices = new Slices(turns);
  }

  void add(Runnable attempt) {
    if (waiting.isEmpty()) {
      turns.after(DELAY, this::release);
    }
    waiting.add(attempt);
  }

  private void release() {
    waiting.forEach(slices::add);
    waiting.clear();
  }
}
