package io.nowbridge.sim.room;

import io.nowbridge.RoomOptions;
import io.nowbridge.sim.workload.RunPlan;
import io.nowbridge.sim.world.SeededRandom;
import java.util.List;

/** The choices about rooms that hold for a whole run. */
final class RoomPlan {
  static final String TYPE = "table";

  /** Pages seldom join the last, so that it is often without members. */
  static final List<String> IDS = List.of("oak", "elm", "ash");

  final RoomOptions options = new RoomOptions();

  /** Whether rooms are kept in the cluster, as with Hazelcast, or else in one database. */
  final boolean inGrid;

  final int seats;
  final int tickMillis;
  final int maxPadding;

  /** How often a page loses its socket right after a line. */
  final int tearPercent;

  final boolean intercepts;

  /** Whether the run ends with the worst for its store: a split of the grid, or a full restart. */
  final boolean hasFinale;

  RoomPlan(SeededRandom random, RunPlan plan) {
    inGrid = plan.isClustered() && random.percent(45);
    hasFinale = random.percent(inGrid ? 30 : 12);
    seats = random.between(2, 5);
    tickMillis = random.percent(25) ? random.spread(60, 1_000) : 0;
    maxPadding = random.spread(10, plan.tight ? 900 : 6_000);
    tearPercent = random.percent(30) ? random.between(1, 4) : 0;
    intercepts = random.percent(40);
    options.setIdleTimeout(random.spread(20, 2_000)).setMaxStateSize(20_000);
    if (random.percent(15)) {
      options.setPresenceSize(random.between(0, 2));
    }
    if (random.percent(25)) {
      options.setHistorySize(random.between(0, 6));
    }
    if (plan.tight) {
      List<Runnable> limits =
          List.of(
              () -> options.setMaxQueue(random.between(1, 4)),
              () -> options.setMaxMembers(2),
              () -> plan.options.setMaxRoomsPerClient(random.between(1, 2)));
      random.pick(limits).run();
    }
  }

  @Override
  public String toString() {
    return String.format(
        "rooms in %s, %d seats, idle after %d ms, history %d, queue %d, presence %d",
        inGrid ? "the grid" : "a database",
        seats,
        options.getIdleTimeout(),
        options.getHistorySize(),
        options.getMaxQueue(),
        options.getPresenceSize());
  }
}
