package io.nowbridge.sim.workload;

import io.nowbridge.NowOptions;
import io.nowbridge.sim.world.Dice;
import io.nowbridge.sim.world.Weather;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Objects;

/** The choices that hold for a whole run. Each seed leaves some faults and features out. */
public final class Plan {
  public static final List<String> ROOMS = List.of("red", "green", "blue");
  public static final List<String> GROUPS = List.of("everyone", "red", "green", "blue");

  public final NowOptions options = new NowOptions();
  public final int nodes;
  public final int pages;
  public final int millis;

  /** Whether there are faults that G5 and G6 do not cover. */
  public final boolean stormy;

  /** Whether limits are so small that they are met. */
  public final boolean tight;

  /** Whether to wait until the store may forget the dead, which takes long. */
  public final boolean lingers;

  public final int maxSkew;
  final int maxPadding;
  final int paddedPercent;

  public Plan(Dice dice, Weather weather) {
    nodes = dice.percent(4) ? 1 : dice.percent(85) ? dice.between(2, 3) : 4;
    pages = dice.between(2, 5);
    millis = dice.spread(1_000, 6_000);
    stormy = dice.percent(35);
    tight = dice.percent(25);
    lingers = dice.percent(5);
    maxSkew = dice.percent(50) ? dice.spread(2, 1_500) : 0;
    boolean bulky = !tight && dice.percent(2);
    maxPadding = bulky ? 200_000 : tight ? 3_000 : 300;
    paddedPercent = tight ? dice.between(5, 60) : 8;
    chooseTimeouts(dice, weather);
    chooseWeather(dice, weather);
    if (tight) {
      chooseLimits(dice);
    }
  }

  public boolean isClustered() {
    return nodes > 1;
  }

  private void chooseTimeouts(Dice dice, Weather weather) {
    int nodeTimeout = dice.between(3_000, 4_000);
    weather.memberTimeout = nodeTimeout * (dice.percent(70) ? 7 : 14) / 9;
    options
        .setNodeTimeout(nodeTimeout)
        .setHeartbeatInterval(dice.between(300, 1_200))
        .setHeartbeatTimeout(3_000)
        .setHelloTimeout(3_000)
        .setResumeWindow(stormy && dice.percent(40) ? dice.between(1_000, 5_000) : 15_000)
        .setCallTimeout(20_000)
        .setClosureTimeout(3_000)
        .setDrainTimeout(15_000)
        .setDrainRate(dice.percent(30) ? 10 : 1_000);
  }

  private static void chooseWeather(Dice dice, Weather weather) {
    weather.hiccupPercent = dice.percent(60) ? dice.between(1, 10) : 0;
    weather.busLatencyMicros = dice.spread(200, 30_000);
    weather.busDropPercent = dice.percent(25) ? dice.between(1, 4) : 0;
    weather.busRepeatPercent = dice.percent(25) ? dice.between(1, 10) : 0;
    weather.storeLatencyMicros = dice.spread(400, 60_000);
    weather.storeRepeatPercent = dice.percent(25) ? 10 : 0;
    weather.writeFailurePercent = dice.percent(20) ? dice.between(1, 10) : 0;
    weather.unlistedPercent = 25;
    weather.pageLatencyMicros = dice.spread(400, 60_000);
  }

  private void chooseLimits(Dice dice) {
    options.setMaxMessageSize(4_096);
    List<Runnable> limits =
        List.of(
            () -> options.setMaxClientBacklog(dice.spread(6_000, 24_000)),
            () ->
                options.setMaxClientBacklog(16_000).setMaxNodeBacklog(dice.spread(40_000, 80_000)),
            () -> options.setMaxPeerBacklog(dice.spread(2_000, 32_000)),
            () -> options.setJournalSize(dice.spread(2_000, 32_000)),
            () -> options.setMaxNamespaceSize(dice.spread(1_000, 4_000)),
            () -> options.setMaxCallsInFlight(dice.between(1, 4)),
            () -> options.setMessageRate(10).setMessageBurst(dice.between(3, 10)),
            () -> options.setByteRate(dice.spread(4_000, 16_000)),
            () -> options.setMaxConnections(pages),
            () -> options.setCallTimeout(dice.spread(300, 3_000)),
            () -> options.setDrainTimeout(dice.spread(50, 1_000)));
    for (int i = dice.between(1, 3); i > 0; i--) {
      dice.pick(limits).run();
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
        nodes, pages, stormy ? "any" : "survivable", tight ? "tight" : "ample", chosen);
  }
}
