package io.nowbridge.sim.room;

import io.nowbridge.sim.Simulation;
import io.nowbridge.sim.check.GuaranteeExceptions.Fault;
import io.nowbridge.sim.workload.NodeFaults;
import io.nowbridge.sim.workload.PageFaults;
import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.Scheduler;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.LongPredicate;
import java.util.function.Supplier;

/** Takes a workload of rooms through its faults, from the first node's start to the last's stop. */
public final class RoomRunDriver {
  public static final long PATIENCE = 60_000;

  /** A deleted room keeps its callers' results for some time past their deadlines. */
  public static final long REMOVAL_PATIENCE = 150_000;

  private static final long MAX_EVENTS = 600_000;

  private final SimWorld world;
  private final Scheduler scheduler;
  private final WorkloadContext context;
  private final RoomRunBase run;
  private final RoomWorkload<?> traffic;

  public RoomRunDriver(RoomRunBase run, RoomWorkload<?> traffic) {
    this.world = run.world;
    this.scheduler = world.scheduler;
    this.context = run.context;
    this.run = run;
    this.traffic = traffic;
  }

  /** Runs the workload's own phases after the faults, for as long as all holds. */
  public Simulation.Result run(Object description, Runnable... afterFaults) {
    scheduler.limitTo(MAX_EVENTS);
    List<Runnable> phases = new ArrayList<>(List.of(this::start, this::injectFaults));
    phases.addAll(List.of(afterFaults));
    phases.add(this::stop);
    for (int i = 0; i < phases.size() && holds(); i++) {
      phases.get(i).run();
      world.errors().stream()
          .filter(error -> !traffic.expects(error))
          .forEach(error -> context.history.violation("error", error));
    }
    return new Simulation.Result(
        description + ", " + context.plan,
        context.history.violations(),
        Set.of(),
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
    traffic.begin();
    pageFaults.start();
    nodeFaults.start();
    run.storeFaults.misbehave(traffic);
    scheduler.runFor(context.plan.millis);
    scheduler.runUntil(() -> !context.exceptions.isInOutage(), 15_000);
    context.resting = true;
    world.faultRates.clear();
    await("The cluster did not become healthy again", nodeFaults::isOver);
    if (run.plan.endsWithOutage && holds()) {
      context.exceptions.outageBegins(run.plan.inCluster ? Fault.SPLIT : Fault.DEATHS);
      context.resting = false;
      if (run.plan.inCluster) {
        split(pageFaults);
      } else {
        restart();
      }
      context.exceptions.outageEnds();
    }
    run.storeFaults.stopFailing();
  }

  /** Kills every node in the midst of traffic, and starts new ones on the same database. */
  private void restart() {
    traffic.burst(100);
    scheduler.runFor(world.random.between(20, 150));
    context.resting = true;
    world.openNodes().forEach(node -> node.kill(false));
    scheduler.runFor(world.random.spread(200, 5_000));
    start();
  }

  /** Lets both sides of a split run the rooms, while pages go from one to the other. */
  private void split(PageFaults pageFaults) {
    world.partition(List.of(world.random.pick(world.openNodes())));
    scheduler.runFor(world.faultRates.memberTimeout);
    for (int i = world.random.between(1, 8); i > 0; i--) {
      traffic.burst(400);
      pageFaults.injectWithin(400);
      scheduler.runFor(400);
    }
    world.heal();
    context.resting = true;
    await("The cluster did not merge", world::isHealthy);
  }

  private void stop() {
    world.openNodes().forEach(SimNode::drain);
    await("Nodes did not stop", () -> world.nodes().stream().allMatch(node -> node.host.isDead()));
  }

  public void awaitNone(String guarantee, Supplier<List<String>> faults, long patience) {
    awaitNone(guarantee, faults, waited -> waited < patience);
  }

  public void awaitNone(String guarantee, Supplier<List<String>> faults, LongPredicate mayWait) {
    List<String> found = holds() ? faults.get() : List.of();
    for (long waited = 0; holds() && !found.isEmpty() && mayWait.test(waited); waited += 250) {
      scheduler.runFor(250);
      found = faults.get();
    }
    run.require(!scheduler.isExhausted(), "liveness", () -> "The nodes spin");
    if (holds()) {
      found.forEach(fault -> run.require(false, guarantee, () -> fault));
    }
  }

  public void await(String otherwise, BooleanSupplier condition) {
    run.require(
        !holds() || scheduler.runUntil(condition, PATIENCE),
        "liveness",
        () -> scheduler.isExhausted() ? "The nodes spin" : otherwise);
  }

  public boolean holds() {
    return context.history.violations().isEmpty();
  }
}
