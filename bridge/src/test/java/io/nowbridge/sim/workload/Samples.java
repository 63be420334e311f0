package io.nowbridge.sim.workload;

import io.nowbridge.sim.world.Dice;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Paths and values from so small a stock that writes keep meeting each other. */
final class Samples {
  private static final List<String> TOP_KEYS = List.of("a", "b", "c");
  private static final List<String> KEYS = List.of("x", "y", "0", "1");

  private final Dice dice;
  private final Plan plan;
  private int lastNumber;

  Samples(Dice dice, Plan plan) {
    this.dice = dice;
    this.plan = plan;
  }

  List<String> path() {
    List<String> path = new ArrayList<>(List.of(dice.pick(TOP_KEYS)));
    while (path.size() < 3 && dice.percent(50)) {
      path.add(dice.pick(KEYS));
    }
    return path;
  }

  Object value() {
    return dice.percent(plan.paddedPercent) ? number() + filler() : value(2);
  }

  private Object value(int depth) {
    return switch (depth == 0 ? 0 : dice.below(4)) {
      case 1 -> List.of(value(depth - 1), number());
      case 2 -> Map.of(dice.pick(KEYS), value(depth - 1));
      default -> number();
    };
  }

  int number() {
    return ++lastNumber;
  }

  /** What makes some messages large. */
  String padding() {
    return dice.percent(plan.paddedPercent) ? filler() : "";
  }

  private String filler() {
    return "_".repeat(dice.between(plan.maxPadding / 8, plan.maxPadding));
  }
}
