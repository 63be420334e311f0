package io.nowbridge.sim;

import io.nowbridge.sim.check.Checker;
import io.nowbridge.sim.check.RunHistory;
import io.nowbridge.sim.check.Violation;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.workload.NodeFaults;
import io.nowbridge.sim.workload.PageFaults;
import io.nowbridge.sim.workload.RunPlan;
import io.nowbridge.sim.workload.TrafficGenerator;
import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.EventTrace;
import io.nowbridge.sim.world.Scheduler;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/** One seed, from the start of the first node to the stop of the last. */
public final class Simulation {
  /** What a run found. It has lines only if it was asked for detail. */
  public record Result(
      String plan,
      List<Violation> violations,
      Set<String> pages,
      List<EventTrace.Line> lines,
      String hash) {}

  /** No timeout of a simulated node is half as long. */
  private static final long PATIENCE = 60_000;

  /** Many times what the busiest seed needs. */
  private static final long MAX_EVENTS = 400_000;

  private final SimWorld world;
  private final Scheduler scheduler;
  private final WorkloadContext context;
  private final RunHistory history;
  private final TrafficGenerator traffic;
  private final Checker checker;

  private Simulation(SimWorld world) {
    this.world = world;
    this.scheduler = world.scheduler;
    this.context = new WorkloadContext(world);
    this.history = context.history;
    this.traffic = new TrafficGenerator(context);
    this.checker = new Checker(history, context.exceptions);
  }

  public static Result run(long seed, EventTrace.Detail detail) {
    try (SimWorld world = new SimWorld(seed, detail)) {
      return new Simulation(world).run();
    }
  }

  private Result run() {
    scheduler.limitTo(MAX_EVENTS);
    List<Runnable> phases =
        List.of(
            this::start, this::injectFaults, this::settle, this::check, this::leave, this::stop);
    for (int i = 0; i < phases.size() && history.violations().isEmpty(); i++) {
      phases.get(i).run();
      world.errors().forEach(error -> history.violation("error", error));
    }
    Set<String> pages = new TreeSet<>();
    history.violations().stream()
        .limit(1)
        .flatMap(violation -> violation.clients().stream())
        .forEach(id -> pages.add(history.pageOf(id)));
    return new Result(
        context.plan.toString(),
        history.violations(),
        pages,
        world.trace.lines(),
        world.trace.hash());
  }

  private void start() {
    for (int i = 0; i < context.plan.nodes; i++) {
      traffic.startNode();
      scheduler.runFor(world.random.spread(1, 200));
    }
    await("The nodes did not become ready", world::isHealthy);
  }

  private void injectFaults() {
    PageFaults pageFaults = new PageFaults(context, traffic);
    NodeFaults nodeFaults = new NodeFaults(context, traffic, pageFaults);
    traffic.start();
    pageFaults.start();
    nodeFaults.start();
    scheduler.runFor(context.plan.millis);
    // A long fault is of little use unless the traffic goes on through it.
    scheduler.runUntil(() -> !context.exceptions.isInOutage(), 15_000);
    traffic.rest();
    world.faultRates.clear();
    await("The cluster did not become healthy again", nodeFaults::isOver);
  }

  private void settle() {
    await("Calls did not settle", () -> !history.hasOpenCalls());
    scheduler.runFor(context.plan.options.getHeartbeatTimeout());
    awaitPages();
    // Sessions that no page has expire. If the lists are still wrong then, the checks say how.
    scheduler.runUntil(this::listsOnlyPages, PATIENCE);
    scheduler.runFor(context.plan.options.getHeartbeatInterval());
    awaitPages();
    traffic.probeFunctions();
    traffic.probeGroups();
    scheduler.runFor(1_000);
    awaitPages();
    await("Calls did not settle", () -> !history.hasOpenCalls() && !history.hasOpenOperations());
  }

  private void awaitPages() {
    long deadline = scheduler.millis() + PATIENCE;
    while (history.violations().isEmpty()) {
      await(
          "Pages did not become ready", () -> context.openPages().stream().allMatch(Page::isReady));
      Future<?> probe = traffic.probePages();
      scheduler.runUntil(probe::isComplete, PATIENCE);
      if (probe.succeeded()) {
        return;
      }
      if (scheduler.millis() > deadline) {
        history.violation("liveness", "Pages cannot call: " + probe.cause());
      }
      scheduler.runFor(500);
    }
  }

  private boolean listsOnlyPages() {
    int pages = context.openPages().size();
    return world.openNodes().stream()
        .allMatch(node -> node.server().stats().getInteger("clusterClients") == pages);
  }

  private void check() {
    checker.checkAtRest(RunPlan.GROUPS);
  }

  private void leave() {
    traffic.leaveAll();
    awaitNone(checker::leftovers);
    scheduler.runFor(100);
    checker.checkAfterAllLeft();
    if (context.plan.awaitsCleanUp) {
      awaitNone(checker::remains);
    }
  }

  private void stop() {
    world.openNodes().forEach(SimNode::drain);
    await("Nodes did not stop", () -> world.nodes().stream().allMatch(node -> node.host.isDead()));
  }

  private void awaitNone(Supplier<List<String>> leftovers) {
    for (long waited = 0; waited < PATIENCE && !leftovers.get().isEmpty(); waited += 500) {
      scheduler.runFor(500);
    }
    leftovers.get().forEach(leftover -> history.violation("G8", "Left at the end: " + leftover));
  }

  private void await(String otherwise, BooleanSupplier condition) {
    if (history.violations().isEmpty() && !scheduler.runUntil(condition, PATIENCE)) {
      history.violation("liveness", scheduler.isExhausted() ? "The nodes spin" : otherwise);
    }
  }
}
