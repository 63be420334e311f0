package io.nowbridge.sim.workload;

import io.nowbridge.sim.world.Dice;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** A weighted choice. Each run has its own weights, and may lack an item altogether. */
public final class Menu<T> {
  private final Dice dice;
  private final List<T> tickets = new ArrayList<>();

  public Menu(Dice dice) {
    this.dice = dice;
  }

  public Menu<T> always(int weight, T item) {
    tickets.addAll(Collections.nCopies(weight, item));
    return this;
  }

  public Menu<T> maybe(int weight, T item) {
    return always(dice.percent(25) ? 0 : weight * dice.between(1, 3), item);
  }

  public T pick() {
    return dice.pick(tickets);
  }
}
