package io.nowbridge.bench.measures;

import static io.nowbridge.bench.load.Client.quote;

import io.nowbridge.bench.Plan;
import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.NowBridgeClient;
import io.nowbridge.bench.load.Payload;
import io.nowbridge.bench.load.ResumeOutcomes;
import io.nowbridge.bench.load.ResumingClient;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.CpuTime;
import io.nowbridge.bench.process.NpmClients;
import io.nowbridge.bench.report.Figure;
import io.nowbridge.bench.report.Table;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * Measures recovery when one node of three ends. That node has all the clients but a few
 * bystanders. It is the oldest, so Hazelcast also has to find a new leader.
 */
public final class NodeLoss {
  private static final int ROOM_SIZE = 10;
  private static final int AT_ONCE = 100;
  private static final int BYSTANDERS = 4;
  private static final int WARM_UP_ROUNDS = 12;
  private static final int WARM_UP_CLIENTS = 1_000;
  private static final Duration BYSTANDERS_REST = Duration.ofMillis(50);
  private static final Duration POLL = Duration.ofMillis(100);

  /** Longer than it takes to notice a dead node and for the resumeWindow to close. */
  private static final Duration RETURN_DEADLINE = Duration.ofSeconds(45);

  private static final Duration HEARING_DEADLINE = Duration.ofSeconds(15);

  private final Plan plan;
  private final boolean kills;
  private final boolean cold;
  private final NavigableMap<Integer, Double> microsByClients = new TreeMap<>();

  /** The node gets SIGKILL, or else SIGTERM. Cold survivors have served only the bystanders. */
  public NodeLoss(Plan plan, boolean kills, boolean cold) {
    this.plan = plan;
    this.kills = kills;
    this.cold = cold;
  }

  /** One trial for each number of simulated clients, and one with real ones. 0 stands for none. */
  public void run(List<Integer> simulated, int real) throws InterruptedException {
    for (int count : simulated) {
      attempt(count, false);
    }
    if (microsByClients.size() > 1) {
      double growth =
          microsByClients.lastEntry().getValue() / microsByClients.firstEntry().getValue();
      String name = name(microsByClients.lastKey(), false);
      String label = "against " + Table.plain(microsByClients.firstKey()) + " clients";
      Measure.enter(plan, Figure.of(name, label, growth, "times").atMost(1.5));
    }
    attempt(real, true);
  }

  private void attempt(int count, boolean real) throws InterruptedException {
    if (count > 0) {
      Measure.attempt(plan, name(count, real), () -> measure(count, real));
    }
  }

  private void measure(int count, boolean real) throws IOException, InterruptedException {
    try (Cluster cluster = plan.launcher().startThree();
        ClientPool<Client> pool =
            new ClientPool<>(cluster.ports().subList(1, 3), NowBridgeClient::new)) {
      if (!cold) {
        warmUp(cluster.ports().subList(1, 3));
      }
      if (real) {
        try (NpmClients clients = plan.launcher().startNpmClients(cluster, count, ROOM_SIZE)) {
          new Trial(cluster, pool, clients::outcomes, count, true).run();
        }
        return;
      }
      ResumeOutcomes outcomes = new ResumeOutcomes(count);
      List<ResumingClient> clients =
          IntStream.range(0, count)
              .mapToObj(
                  i -> new ResumingClient(pool, cluster.ports(), room(i / ROOM_SIZE), outcomes, i))
              .toList();
      try {
        pool.forEach("connecting", count, AT_ONCE, index -> clients.get(index).start());
        new Trial(cluster, pool, () -> outcomes, count, false).run();
      } finally {
        pool.run(() -> clients.forEach(ResumingClient::stop));
      }
    }
  }

  /** Survivors have served clients before. On new JVMs, compiling takes half of both cores. */
  private void warmUp(List<Integer> survivors) {
    int size = plan.pace().isSmoke() ? ROOM_SIZE : WARM_UP_CLIENTS;
    for (int round = 0; round < WARM_UP_ROUNDS; round++) {
      try (ClientPool<Client> visitors = new ClientPool<>(survivors, NowBridgeClient::new)) {
        List<Client> clients = visitors.connect(size);
        visitors.forEach("joining", size, AT_ONCE, i -> clients.get(i).join(room(i / ROOM_SIZE)));
      }
    }
  }

  private String name(int count, boolean real) {
    return (kills ? "failover of " : "drain of ")
        + Table.plain(count)
        + (real ? " npm clients" : " clients")
        + (cold ? " to cold survivors" : "");
  }

  private static String room(int number) {
    return "room-" + number;
  }

  /** One trial, which ends a node after its clients have joined their rooms. */
  private final class Trial {
    private final Cluster cluster;
    private final ClientPool<Client> pool;
    private final Supplier<ResumeOutcomes> outcomes;
    private final int count;
    private final boolean real;
    private long endMillis;
    private long cpuNanos;

    Trial(
        Cluster cluster,
        ClientPool<Client> pool,
        Supplier<ResumeOutcomes> outcomes,
        int count,
        boolean real) {
      this.cluster = cluster;
      this.pool = pool;
      this.outcomes = outcomes;
      this.count = count;
      this.real = real;
    }

    void run() throws IOException, InterruptedException {
      String name = name(count, real);
      try (Writers bystanders = new Writers(cluster.ports().subList(1, 3))) {
        // Their first calls load classes, which is no part of a failover.
        bystanders.start(BYSTANDERS, Duration.ZERO);
        bystanders.stopAfter(plan.seconds(2));
        plan.meter(cluster).awaitIdle();
        bystanders.start(BYSTANDERS, BYSTANDERS_REST);
        plan.meter(cluster).watch(name.replace(",", "").replace(' ', '-'), this::endTheNode);
        // Hazelcast waits some seconds before it makes new backups, and bystanders may feel that.
        long watched = System.currentTimeMillis() - endMillis;
        pool.pause(Duration.ofMillis(Math.max(0, plan.seconds(8).toMillis() - watched)));
        RuntimeException bystanderFailure = null;
        try {
          bystanders.stopAfter(Duration.ZERO);
        } catch (IllegalStateException e) {
          bystanderFailure = e;
        }
        callEveryRoom();
        report(name);
        if (bystanderFailure != null) {
          throw new IllegalStateException("A bystander failed: " + bystanderFailure.getMessage());
        }
        long longest =
            Math.max(bystanders.ownMicros().getMaxValue(), bystanders.sharedMicros().getMaxValue());
        Measure.enter(plan, Figure.of(name, "bystander", longest / 1e6, "s").atMost(2.5));
      }
    }

    private void endTheNode() {
      List<ProcessHandle> survivors = List.of(cluster.process(1), cluster.process(2));
      CpuTime before = CpuTime.of(survivors);
      endMillis = System.currentTimeMillis();
      if (kills) {
        cluster.process(0).destroyForcibly();
      } else {
        cluster.process(0).destroy();
      }
      waitUntil(() -> outcomes.get().areAllBack(), RETURN_DEADLINE);
      // The last sessions are still on their way into the backup.
      pool.pause(plan.seconds(1));
      CpuTime used = CpuTime.of(survivors).since(before);
      cpuNanos = used.nanos() - used.jitNanos();
      waitUntil(() -> !cluster.process(0).isAlive(), RETURN_DEADLINE);
    }

    /** A session counts as resumed only if it is still in its room. */
    private void callEveryRoom() {
      Client caller = pool.connect(1).get(0);
      pool.forEach(
          "calling the rooms",
          (count + ROOM_SIZE - 1) / ROOM_SIZE,
          AT_ONCE,
          number -> caller.request("say", quote(room(number)) + "," + Payload.json(0)));
      waitUntil(() -> outcomes.get().haveAllHeard(), HEARING_DEADLINE);
    }

    private void report(String name) {
      double[] seconds = outcomes.get().secondsSince(endMillis);
      Measure.enter(plan, Figure.of(name, "resumed", seconds.length, "").atLeast(count));
      if (seconds.length == 0) {
        throw new IllegalStateException("No client resumed");
      }
      Figure median = Figure.of(name, "median", seconds[seconds.length / 2], "s");
      Figure worst = Figure.of(name, "worst", seconds[seconds.length - 1], "s");
      // A drain takes as long as its drainRate says, so these targets are for a kill.
      Measure.enter(plan, kills ? median.atMost(cold ? 10 : real ? 3.5 : 5) : median);
      Measure.enter(plan, kills && !real && !cold ? worst.atMost(10) : worst);
      double micros = cpuNanos / 1e3 / seconds.length;
      Measure.enter(plan, Figure.of(name, "CPU for each", micros, "µs"));
      if (!real) {
        microsByClients.put(count, micros);
      }
    }

    /** Returns at the deadline too, since the report counts the clients that are late. */
    private void waitUntil(BooleanSupplier condition, Duration patience) {
      long deadline = System.nanoTime() + patience.toNanos();
      while (!condition.getAsBoolean() && System.nanoTime() < deadline) {
        pool.pause(POLL);
      }
    }
  }
}
