package io.nowbridge.sim.workload;

import io.nowbridge.sim.world.SeededRandom;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** A weighted choice. Each run has its own weights, and may lack an item altogether. */
public final class WeightedChoice<T> {
  private final SeededRandom random;
  private final List<T> tickets = new ArrayList<>();

  public WeightedChoice(SeededRandom random) {
    this.random = random;
  }

  public WeightedChoice<T> always(int weight, T item) {
    tickets.addAll(Collections.nCopies(weight, item));
    return this;
  }

  public WeightedChoice<T> maybe(int weight, T item) {
    return always(random.percent(25) ? 0 : weight * random.between(1, 3), item);
  }

  public T pick() {
    return random.pick(tickets);
  }
}
