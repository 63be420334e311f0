package io.nowbridge.sim.room;

import io.nowbridge.sim.Simulation;
import io.nowbridge.sim.check.GuaranteeExceptions.Fault;
import io.nowbridge.sim.check.TightLimit;
import io.nowbridge.sim.workload.NodeFaults;
import io.nowbridge.sim.workload.PageFaults;
import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.EventTrace;
import io.nowbridge.sim.world.Scheduler;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.LongPredicate;
import java.util.function.Supplier;

/** One seed with rooms, from the start of the first node to the stop of the last. */
public final class RoomSimulation {
  private static final long PATIENCE = 60_000;

  /** A deleted room keeps its callers' results for some time past their deadlines. */
  private static final long REMOVAL_PATIENCE = 150_000;

  private static final long MAX_EVENTS = 600_000;

  private final SimWorld world;
  private final Scheduler scheduler;
  private final WorkloadContext context;
  private final RoomRunContext run;
  private final SimRoomStorage storage;
  private final RoomTraffic traffic;
  private final SettledCheck settled;

  private RoomSimulation(SimWorld world) {
    this.world = world;
    this.scheduler = world.scheduler;
    this.context = new WorkloadContext(world);
    this.run = new RoomRunContext(context);
    this.storage = new SimRoomStorage(run);
    this.traffic = new RoomTraffic(run, storage);
    this.settled = new SettledCheck(run, storage, traffic);
  }

  public static Simulation.Result run(long seed, EventTrace.Detail detail) {
    try (SimWorld world = new SimWorld(seed, detail)) {
      return new RoomSimulation(world).run();
    }
  }

  private Simulation.Result run() {
    scheduler.limitTo(MAX_EVENTS);
    List<Runnable> phases =
        List.of(
            this::start, this::injectFaults, this::settle, this::probe, this::leave, this::stop);
    for (int i = 0; i < phases.size() && holds(); i++) {
      phases.get(i).run();
      world.errors().forEach(error -> context.history.violation("error", error));
    }
    return new Simulation.Result(
        run.plan + ", " + context.plan,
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
    storage.misbehave(traffic);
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
    storage.stopFailing();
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

  private void settle() {
    await("Calls did not settle", run.calls::areSettled);
    // A page may not know yet that its socket is dead.
    scheduler.runFor(context.plan.options.getHeartbeatTimeout());
    if (!context.exceptions.outageDuring(0, Long.MAX_VALUE)) {
      awaitNone(
          "R5", settled::endedMembers, waited -> waited < 10_000 || settled.mayKeepEndedMembers());
    }
    awaitNone("R5", settled::differences, PATIENCE);
  }

  /** Each member reads the end of the history. */
  private void probe() {
    for (String room : RoomPlan.IDS) {
      HandlerRecord head = settled.stored(room).head();
      for (RoomPageScript script : settled.scriptsIn(room)) {
        Future<List<Integer>> read = script.history(room, 3);
        await("A history was not read", read::isComplete);
        int kept = Math.min(3, run.plan.options.getHistorySize());
        List<Integer> posts =
            head.posts.stream().skip(Math.max(0, head.posts.size() - kept)).toList();
        run.require(
            read.succeeded()
                ? read.result().equals(posts)
                : context.exceptions.isTight(
                    TightLimit.RATE,
                    TightLimit.CALL_TIMEOUT,
                    TightLimit.ROOM_QUEUE,
                    TightLimit.CALLS_IN_FLIGHT),
            "R4",
            () -> script.page + " read " + read + " in " + room + ", not " + posts);
      }
    }
  }

  private void leave() {
    traffic.openScripts().forEach(RoomPageScript::close);
    callEach("schedule");
    awaitNone("R5", settled::differences, PATIENCE);
    awaitNone("R6", settled::leftovers, PATIENCE);
    if (context.plan.awaitsCleanUp) {
      callEach("delete");
      awaitNone("R6", settled::remains, REMOVAL_PATIENCE);
    }
    RoomPlan.IDS.forEach(room -> run.calls.check(room, settled.stored(room).steps));
  }

  private void stop() {
    world.openNodes().forEach(SimNode::drain);
    await("Nodes did not stop", () -> world.nodes().stream().allMatch(node -> node.host.isDead()));
  }

  /** Calls each room until it answers, which a tight limit may put off. */
  private void callEach(String what) {
    for (String room : RoomPlan.IDS) {
      Future<HandlerRecord> call;
      int tries = 0;
      do {
        call = traffic.onServer(verticle -> run.calls.fromServer(verticle, room, what));
        await("A call did not settle", call::isComplete);
      } while (call.failed() && ++tries < 20);
      run.require(call.succeeded() || !holds(), "liveness", () -> room + " does not answer");
    }
  }

  private void awaitNone(String guarantee, Supplier<List<String>> faults, long patience) {
    awaitNone(guarantee, faults, waited -> waited < patience);
  }

  private void awaitNone(String guarantee, Supplier<List<String>> faults, LongPredicate mayWait) {
    for (long waited = 0;
        holds() && !faults.get().isEmpty() && mayWait.test(waited);
        waited += 250) {
      scheduler.runFor(250);
    }
    run.require(!scheduler.isExhausted(), "liveness", () -> "The nodes spin");
    if (holds()) {
      faults.get().forEach(fault -> run.require(false, guarantee, () -> fault));
    }
  }

  private void await(String otherwise, BooleanSupplier condition) {
    run.require(
        !holds() || scheduler.runUntil(condition, PATIENCE),
        "liveness",
        () -> scheduler.isExhausted() ? "The nodes spin" : otherwise);
  }

  private boolean holds() {
    return context.history.violations().isEmpty();
  }
}
