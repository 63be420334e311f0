package io.nowbridge.impl.move;

import io.nowbridge.impl.runtime.Turns;
import java.util.ArrayList;
import java.util.List;

/**
 * Runs a lone step at once, and steps that follow each other closely in bunches. Used under the
 * lock. Its caller bounds how many wait.
 */
final class Gatherer {
  private final Turns turns;
  private final long interval;
  private final List<Runnable> waiting = new ArrayList<>();
  private boolean gathering;

  Gatherer(Turns turns, long interval) {
    this.turns = turns;
    this.interval = interval;
  }

  void add(Runnable step) {
    waiting.add(step);
    if (!gathering) {
      release();
    }
  }

  private void release() {
    gathering = !waiting.isEmpty();
    if (gathering) {
      waiting.forEach(turns::defer);
      waiting.clear();
      turns.after(interval, this::release);
    }
  }
}
