package io.nowbridge.sim.workload;

import io.nowbridge.NowOptions;
import io.nowbridge.sim.check.TightLimit;
import io.nowbridge.sim.world.FaultRates;
import io.nowbridge.sim.world.SeededRandom;
import io.vertx.core.json.JsonObject;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** The choices that hold for a whole run. Each seed leaves some faults and features out. */
public final class RunPlan {
  public static final List<String> ROOMS = List.of("red", "green", "blue");
  public static final List<String> GROUPS = List.of("everyone", "red", "green", "blue");

  private static final List<TightLimit> SESSION_LIMITS =
      List.copyOf(EnumSet.range(TightLimit.CLIENT_BACKLOG, TightLimit.DRAIN_TIMEOUT));

  public final NowOptions options = new NowOptions();
  public final Set<TightLimit> limits = EnumSet.noneOf(TightLimit.class);
  public final int nodes;
  public final int pages;
  public final int millis;

  /** Whether there are faults that G5 and G6 do not cover. */
  public final boolean hasOutages;

  /** Whether limits are so small that they are met. */
  public final boolean tight;

  /** Whether to wait until the store may forget the dead, which takes long. */
  public final boolean awaitsCleanUp;

  /** Whether pages keep their sessions over reloads. */
  public final boolean reloads;

  /** Whether an interceptor delays some calls, and refuses some. */
  public final boolean intercepts;

  public final int maxSkew;
  final int maxPadding;
  final int paddedPercent;

  public RunPlan(SeededRandom random, FaultRates faultRates) {
    nodes = random.percent(4) ? 1 : random.percent(85) ? random.between(2, 3) : 4;
    pages = random.between(2, 5);
    millis = random.spread(1_000, 6_000);
    hasOutages = random.percent(35);
    tight = random.percent(25);
    awaitsCleanUp = random.percent(5);
    reloads = random.percent(35);
    intercepts = random.percent(35);
    maxSkew = random.percent(50) ? random.spread(2, 1_500) : 0;
    boolean bulky = !tight && random.percent(2);
    maxPadding = bulky ? 200_000 : tight ? 3_000 : 300;
    paddedPercent = tight ? random.between(5, 60) : 8;
    chooseTimeouts(random, faultRates);
    chooseFaultRates(random, faultRates);
    if (tight) {
      chooseLimits(random);
    }
  }

  public boolean isClustered() {
    return nodes > 1;
  }

  private void chooseTimeouts(SeededRandom random, FaultRates faultRates) {
    int nodeTimeout = random.between(3_000, 4_000);
    faultRates.memberTimeout = nodeTimeout * (random.percent(70) ? 7 : 14) / 9;
    options
        .setNodeTimeout(nodeTimeout)
        .setHeartbeatInterval(random.between(300, 1_200))
        .setHeartbeatTimeout(3_000)
        .setHelloTimeout(3_000)
        .setResumeWindow(hasOutages && random.percent(40) ? random.between(1_000, 5_000) : 15_000)
        .setCallTimeout(20_000)
        .setClosureTimeout(3_000)
        .setDrainTimeout(15_000)
        .setDrainRate(random.percent(30) ? 10 : 1_000);
  }

  private static void chooseFaultRates(SeededRandom random, FaultRates faultRates) {
    faultRates.hiccupPercent = random.percent(60) ? random.between(1, 10) : 0;
    faultRates.busLatencyMicros = random.spread(200, 30_000);
    faultRates.busDropPercent = random.percent(25) ? random.between(1, 4) : 0;
    faultRates.busRepeatPercent = random.percent(25) ? random.between(1, 10) : 0;
    faultRates.storeLatencyMicros = random.spread(400, 60_000);
    faultRates.storeRepeatPercent = random.percent(25) ? 10 : 0;
    faultRates.writeFailurePercent = random.percent(20) ? random.between(1, 10) : 0;
    faultRates.unlistedPercent = 25;
    faultRates.pageLatencyMicros = random.spread(400, 60_000);
  }

  private void chooseLimits(SeededRandom random) {
    options.setMaxMessageSize(4_096);
    for (int i = random.between(1, 3); i > 0; i--) {
      TightLimit limit = random.pick(SESSION_LIMITS);
      limits.add(limit);
      switch (limit) {
        case CLIENT_BACKLOG -> {
          if (random.percent(50)) {
            options.setMaxClientBacklog(random.spread(6_000, 24_000));
          } else {
            options.setMaxClientBacklog(16_000).setMaxNodeBacklog(random.spread(40_000, 80_000));
          }
        }
        case PEER_BACKLOG -> options.setMaxPeerBacklog(random.spread(2_000, 32_000));
        case JOURNAL -> options.setJournalSize(random.spread(2_000, 32_000));
        case NAMESPACE -> options.setMaxNamespaceSize(random.spread(1_000, 4_000));
        case CALLS_IN_FLIGHT -> options.setMaxCallsInFlight(random.between(1, 4));
        case RATE -> {
          if (random.percent(50)) {
            options.setMessageRate(10).setMessageBurst(random.between(3, 10));
          } else {
            options.setByteRate(random.spread(4_000, 16_000));
          }
        }
        case CONNECTIONS -> options.setMaxConnections(pages);
        case CALL_TIMEOUT -> options.setCallTimeout(random.spread(300, 3_000));
        default -> options.setDrainTimeout(random.spread(50, 1_000));
      }
    }
  }

  @Override
  public String toString() {
    JsonObject usual = new NowOptions().toJson();
    JsonObject chosen = options.toJson();
    chosen
        .getMap()
        .entrySet()
        .removeIf(e -> Objects.equals(usual.getMap().get(e.getKey()), e.getValue()));
    return String.format(
        "%d nodes, %d pages, %s faults, %s limits, %s",
        nodes, pages, hasOutages ? "any" : "survivable", tight ? "tight" : "ample", chosen);
  }
}
