package io.nowbridge.bench;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.Traffic;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.CpuTime;
import io.nowbridge.bench.report.Cost;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** Measures the CPU that one cluster spends on a load, once its compilers have settled. */
public final class CpuMeter {
  private static final double SETTLED_JIT_SHARE = 0.02;
  private static final Duration STALL = Duration.ofSeconds(10);
  private static final Duration QUIET_WINDOW = Duration.ofMillis(200);
  private static final int MAX_QUIET_WINDOWS = 50;
  private static final double QUIET_CORES = 0.15;

  /** Leaves room for the heartbeats of 10,000 clients. */
  private static final double IDLE_CORES = 0.5;

  /** Work that keeps the servers busy for a given time, and a count of the units done so far. */
  public record Load(Consumer<Duration> work, LongSupplier units) {
    /** Traffic that is already flowing, counted in deliveries. */
    public static Load of(ClientPool<?> pool, Traffic traffic) {
      return new Load(pool::pause, traffic::deliveries);
    }
  }

  /** The work that was done in a span of time, and the CPU that it took. */
  public record Window(long units, long nanos, CpuTime servers, long generatorNanos) {
    double jitShare() {
      return servers.jitNanos() / (double) Math.max(1, servers.nanos());
    }

    double microsPerUnit(long cpuNanos) {
      return cpuNanos / 1e3 / units;
    }
  }

  private final Cluster cluster;
  private final PhaseDurations pace;
  private final @Nullable Path profiles;
  private boolean cold = true;

  public CpuMeter(Cluster cluster, PhaseDurations pace, @Nullable Path profiles) {
    this.cluster = cluster;
    this.pace = pace;
    this.profiles = cluster.isNowBridge() ? profiles : null;
  }

  public Cost measure(String name, Load load) throws IOException, InterruptedException {
    warmUp(load, false);
    List<Window> windows = new ArrayList<>();
    for (int i = 0; i < pace.windows(); i++) {
      windows.add(window(load));
    }
    profile(name, load);
    return costOf(windows);
  }

  void profile(String name, Load load) throws IOException, InterruptedException {
    profile(name, () -> load.work().accept(pace.window().multipliedBy(10)));
  }

  public static Cost costOf(List<Window> windows) {
    return new Cost(
        median(windows, window -> window.microsPerUnit(window.servers().nanos())),
        median(windows, window -> window.units() * 1e9 / window.nanos()),
        median(windows, Window::jitShare),
        median(windows, window -> window.generatorNanos() / (double) window.nanos()),
        windows.stream().map(window -> window.microsPerUnit(window.servers().nanos())).toList(),
        threadMicros(windows));
  }

  /** Runs the work under a profiler if profiles are wanted, and else not at all. */
  public void profile(String name, Runnable work) throws IOException, InterruptedException {
    if (profiles != null) {
      Files.createDirectories(profiles);
      cluster.profile(profiles, name, work);
    }
  }

  /** Runs the work, and under a profiler if profiles are wanted. */
  public void watch(String name, Runnable work) throws IOException, InterruptedException {
    if (profiles == null) {
      work.run();
    } else {
      profile(name, work);
    }
  }

  /** Waits, for ten seconds at most, until the servers have cleared up after the last clients. */
  public void awaitQuiet() throws InterruptedException {
    awaitQuiet(MAX_QUIET_WINDOWS, false);
  }

  /** Waits, for half a minute at most, until the compilers and the generator are quiet too. */
  public void awaitIdle() throws InterruptedException {
    awaitQuiet(3 * MAX_QUIET_WINDOWS, true);
  }

  private void awaitQuiet(int windows, boolean countsAll) throws InterruptedException {
    for (int i = 0; i < windows; i++) {
      CpuTime before = cluster.cpuTime();
      long ownBefore = CpuTime.ownNanos();
      Thread.sleep(QUIET_WINDOW.toMillis());
      CpuTime used = cluster.cpuTime().since(before);
      long nanos = used.nanos() + (countsAll ? CpuTime.ownNanos() - ownBefore : -used.jitNanos());
      if (nanos <= (countsAll ? IDLE_CORES : QUIET_CORES) * QUIET_WINDOW.toNanos()) {
        return;
      }
    }
  }

  /** With {@code compilesMuch}, the load gets the warm-up of new processes even on warm ones. */
  public void warmUp(Load load, boolean compilesMuch) {
    Duration longest = cold || compilesMuch ? pace.coldWarmUp() : pace.laterWarmUp();
    long deadline = System.nanoTime() + longest.toNanos();
    cold = false;
    for (int settled = 0; settled < pace.windows() && System.nanoTime() < deadline; ) {
      settled = window(load).jitShare() < SETTLED_JIT_SHARE ? settled + 1 : 0;
    }
  }

  public Window window(Load load) {
    // Both ends read the CPU first and the count second, so the two cover the same span.
    CpuTime servers = cluster.cpuTime();
    long generator = CpuTime.ownNanos();
    long units = load.units().getAsLong();
    long start = System.nanoTime();
    // A window in which no unit of work ends cannot be measured, so it is extended.
    do {
      if (System.nanoTime() - start > STALL.toNanos()) {
        throw new IllegalStateException("Deliveries stopped: a message is lost, or a node stuck");
      }
      load.work().accept(pace.window());
    } while (load.units().getAsLong() == units);
    CpuTime used = cluster.cpuTime().since(servers);
    long generatorUsed = CpuTime.ownNanos() - generator;
    long done = load.units().getAsLong() - units;
    return new Window(done, System.nanoTime() - start, used, generatorUsed);
  }

  private static Map<String, Double> threadMicros(List<Window> windows) {
    Map<String, Double> micros = new TreeMap<>();
    for (String kind : windows.get(0).servers().threadNanos().keySet()) {
      double median =
          median(windows, w -> w.microsPerUnit(w.servers().threadNanos().getOrDefault(kind, 0L)));
      if (median >= 0.001) {
        micros.put(kind, median);
      }
    }
    return micros;
  }

  private static double median(List<Window> windows, ToDoubleFunction<Window> figure) {
    return windows.stream().mapToDouble(figure).sorted().toArray()[windows.size() / 2];
  }
}
