package io.nowbridge.sim.room;

import io.nowbridge.RoomOptions;
import io.nowbridge.sim.check.TightLimit;
import io.nowbridge.sim.workload.RunPlan;
import io.nowbridge.sim.world.SeededRandom;
import java.util.List;

/** The choices about rooms that hold for a whole run. */
public final class RoomPlan {
  static final String TYPE = "table";

  /** Pages seldom join the last, so that it is often without members. */
  static final List<String> IDS = List.of("oak", "elm", "ash");

  public final RoomOptions options = new RoomOptions();

  /** Whether rooms are kept in the cluster, as with Hazelcast, or else in one database. */
  final boolean inCluster;

  /** The {@code roomQuorum}, which is 1 or a majority of the nodes. */
  public final int quorum;

  final int seats;
  final int tickMillis;
  final int maxPadding;

  /** How often a page loses its socket right after a line. */
  final int cutPercent;

  /**
   * Whether the run ends with the worst for its store: a split of the cluster, or a full restart.
   */
  final boolean endsWithOutage;

  RoomPlan(SeededRandom random, RunPlan plan) {
    inCluster = plan.isClustered() && random.percent(45);
    endsWithOutage = random.percent(inCluster ? 30 : 12);
    seats = random.between(2, 5);
    tickMillis = random.percent(25) ? random.spread(60, 1_000) : 0;
    maxPadding = random.spread(10, plan.tight ? 900 : 6_000);
    cutPercent = random.percent(30) ? random.between(1, 4) : 0;
    quorum = plan.isClustered() && random.percent(inCluster ? 50 : 15) ? plan.nodes / 2 + 1 : 1;
    plan.options.setRoomQuorum(quorum);
    if (random.percent(60)) {
      plan.options.setRebalanceAfter(random.spread(50, 1_000));
    }
    options.setIdleTimeout(random.spread(20, 2_000)).setMaxStateSize(20_000);
    if (random.percent(15)) {
      options.setPresenceSize(random.between(0, 2));
    }
    if (random.percent(25)) {
      options.setHistorySize(random.between(0, 6));
    }
    if (plan.tight) {
      TightLimit limit =
          random.pick(
              List.of(TightLimit.ROOM_QUEUE, TightLimit.ROOM_MEMBERS, TightLimit.ROOMS_PER_CLIENT));
      plan.limits.add(limit);
      switch (limit) {
        case ROOM_QUEUE -> options.setMaxQueue(random.between(1, 4));
        case ROOM_MEMBERS -> options.setMaxMembers(2);
        default -> plan.options.setMaxRoomsPerClient(random.between(1, 2));
      }
    }
  }

  @Override
  public String toString() {
    return String.format(
        "rooms in %s, quorum %d, %d seats, idle after %d ms, history %d, queue %d, presence %d",
        inCluster ? "the cluster" : "a database",
        quorum,
        seats,
        options.getIdleTimeout(),
        options.getHistorySize(),
        options.getMaxQueue(),
        options.getPresenceSize());
  }
}
