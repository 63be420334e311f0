package io.nowbridge.testkit.impl;

import io.nowbridge.NowOptions;
import io.nowbridge.sim.world.Scheduler;
import io.nowbridge.sim.world.SeededRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;

/**
 * Kills and drains nodes and cuts links, as the seed decides. There is one fault at a time, and
 * none passes what G5 and G6 cover, so that a failure is the application's.
 */
final class RandomFaults {
  private static final int POLL_MILLIS = 50;
  private static final int LONGEST_OUTAGE = 2_000;
  private static final int COMMIT_PATIENCE = 1_000;

  private final ClusterFixture cluster;
  private final Scheduler scheduler;
  private final SeededRandom random;
  private final NowOptions options;
  private final int storeLatency;
  private final List<String> story = new ArrayList<>();

  private long startedAt;
  private boolean isStopped;
  private boolean isFaultUnderWay;

  /** Whether the next fault waits for a commit, since most bugs lie just after one. */
  private boolean awaitsCommit;

  RandomFaults(ClusterFixture cluster, NowOptions options, int storeLatency) {
    this.cluster = cluster;
    this.scheduler = cluster.world.scheduler;
    this.random = cluster.world.random;
    this.options = options;
    this.storeLatency = storeLatency;
  }

  void start() {
    startedAt = scheduler.millis();
    planNext();
  }

  void stop() {
    isStopped = true;
  }

  boolean isOver() {
    return !isFaultUnderWay;
  }

  /** A line for each fault so far. */
  List<String> story() {
    return story;
  }

  void committing(int node) {
    if (awaitsCommit && random.percent(50)) {
      awaitsCommit = false;
      scheduler.after(random.between(0, 3 * storeLatency), () -> strike(node));
    }
  }

  /**
   * The pauses grow with the scenario, so that a long one has faults throughout, but few. So does
   * the shortest, or one fault after another could keep a call from ever being answered.
   */
  private void planNext() {
    int longest = (int) Math.min(Integer.MAX_VALUE, 500 + scheduler.millis() - startedAt);
    scheduler.after(
        (longest - 500) / 4 + random.spread(1, longest),
        () -> {
          if (random.percent(40)) {
            strikeAny();
          } else {
            awaitCommit();
          }
        });
  }

  private void awaitCommit() {
    int faultsBefore = story.size();
    awaitsCommit = true;
    scheduler.after(
        COMMIT_PATIENCE,
        () -> {
          if (awaitsCommit && story.size() == faultsBefore) {
            awaitsCommit = false;
            strikeAny();
          }
        });
  }

  private void strikeAny() {
    strike(random.below(cluster.size()));
  }

  private void strike(int node) {
    if (isStopped) {
      return;
    }
    isFaultUnderWay = true;
    int kind = random.below(10);
    if (kind < 2 && !cluster.sockets().isEmpty()) {
      cutClient(random.below(cluster.sockets().size()));
    } else if (kind == 2 && cluster.size() > 1) {
      cutNodes(node, (node + random.between(1, cluster.size() - 1)) % cluster.size());
    } else if (kind == 3 || kind == 4) {
      note("node " + node + " is stopped, and its rooms and clients move");
      cluster.node(node).drain();
      restartOnceDead(node);
    } else {
      note("node " + node + " is killed");
      cluster.node(node).kill(false);
      restartOnceDead(node);
    }
  }

  private void cutClient(int client) {
    int millis = outage(options.getResumeWindow());
    note("client " + client + " is cut off for " + millis + " ms");
    cluster.sockets().get(client).interrupt(millis);
    scheduler.after(millis, this::recover);
  }

  private void cutNodes(int one, int other) {
    int millis = outage(options.getNodeTimeout());
    note("nodes " + one + " and " + other + " are cut apart for " + millis + " ms");
    cluster.node(one).severBus(cluster.node(other));
    scheduler.after(
        millis,
        () -> {
          cluster.node(one).mendBus(cluster.node(other));
          recover();
        });
  }

  private void restartOnceDead(int node) {
    when(
        cluster.node(node).host::isDead,
        () ->
            scheduler.after(
                random.spread(1, LONGEST_OUTAGE),
                () -> {
                  cluster.restart(node);
                  recover();
                }));
  }

  /** Well short of the timeout after which something would be given up. */
  private int outage(long timeout) {
    return random.spread(1, (int) Math.max(1, Math.min(LONGEST_OUTAGE, timeout / 4)));
  }

  private void recover() {
    when(
        cluster.world::isHealthy,
        () -> {
          isFaultUnderWay = false;
          planNext();
        });
  }

  private void when(BooleanSupplier condition, Runnable next) {
    scheduler.after(POLL_MILLIS, condition.getAsBoolean() ? next : () -> when(condition, next));
  }

  private void note(String fault) {
    story.add("After " + (scheduler.millis() - startedAt) + " ms, " + fault + ".");
  }
}
