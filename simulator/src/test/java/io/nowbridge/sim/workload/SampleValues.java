package io.nowbridge.sim.workload;

import io.nowbridge.sim.world.SeededRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Paths and values from so small a stock that writes keep meeting each other. */
final class SampleValues {
  private static final List<String> TOP_KEYS = List.of("a", "b", "c");
  private static final List<String> KEYS = List.of("x", "y", "0", "1");

  private final SeededRandom random;
  private final RunPlan plan;
  private int lastNumber;

  SampleValues(SeededRandom random, RunPlan plan) {
    this.random = random;
    this.plan = plan;
  }

  List<String> path() {
    List<String> path = new ArrayList<>(List.of(random.pick(TOP_KEYS)));
    while (path.size() < 3 && random.percent(50)) {
      path.add(random.pick(KEYS));
    }
    return path;
  }

  Object value() {
    return random.percent(plan.paddedPercent) ? number() + filler() : value(2);
  }

  private Object value(int depth) {
    return switch (depth == 0 ? 0 : random.below(4)) {
      case 1 -> List.of(value(depth - 1), number());
      case 2 -> Map.of(random.pick(KEYS), value(depth - 1));
      default -> number();
    };
  }

  int number() {
    return ++lastNumber;
  }

  /** What makes some messages large. */
  String padding() {
    return random.percent(plan.paddedPercent) ? filler() : "";
  }

  private String filler() {
    return "_".repeat(random.between(plan.maxPadding / 8, plan.maxPadding));
  }
}
