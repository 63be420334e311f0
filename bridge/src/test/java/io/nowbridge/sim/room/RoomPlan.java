package io.nowbridge.sim.room;

import io.nowbridge.RoomOptions;
import io.nowbridge.sim.workload.Plan;
import io.nowbridge.sim.world.Dice;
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

  RoomPlan(Dice dice, Plan plan) {
    inGrid = plan.isClustered() && dice.percent(45);
    hasFinale = dice.percent(inGrid ? 30 : 12);
    seats = dice.between(2, 5);
    tickMillis = dice.percent(25) ? dice.spread(60, 1_000) : 0;
    maxPadding = dice.spread(10, plan.tight ? 900 : 6_000);
    tearPercent = dice.percent(30) ? dice.between(1, 4) : 0;
    intercepts = dice.percent(40);
    options.setIdleTimeout(dice.spread(20, 2_000)).setMaxStateSize(20_000);
    if (dice.percent(15)) {
      options.setPresenceSize(dice.between(0, 2));
    }
    if (dice.percent(25)) {
      options.setHistorySize(dice.between(0, 6));
    }
    if (plan.tight) {
      List<Runnable> limits =
          List.of(
              () -> options.setMaxQueue(dice.between(1, 4)),
              () -> options.setMaxMembers(2),
              () -> plan.options.setMaxRoomsPerClient(dice.between(1, 2)));
      dice.pick(limits).run();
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
