package io.nowbridge.sim.room;

import io.nowbridge.sim.Simulation;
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
import java.util.function.Supplier;

/** One seed with rooms, from the start of the first node to the stop of the last. */
public final class RoomSimulation {
  private static final long PATIENCE = 60_000;

  /** A deleted room keeps its callers' results for some time past their deadlines. */
  private static final long REMOVAL_PATIENCE = 150_000;

  private static final long MAX_EVENTS = 600_000;

  private final SimWorld world;
  private final Scheduler scheduler;
  private final WorkloadContext stage;
  private final RoomRunContext story;
  private final SimRoomStorage storage;
  private final RoomTraffic traffic;
  private final SettledCheck outlook;

  private RoomSimulation(SimWorld world) {
    this.world = world;
    this.scheduler = world.scheduler;
    this.stage = new WorkloadContext(world);
    this.story = new RoomRunContext(stage);
    this.storage = new SimRoomStorage(story);
    this.traffic = new RoomTraffic(story, storage);
    this.outlook = new SettledCheck(story, storage, traffic);
  }

  public static Simulation.Result run(long seed, EventTrace.Detail detail) {
    try (SimWorld world = new SimWorld(seed, detail)) {
      return new RoomSimulation(world).run();
    }
  }

  private Simulation.Result run() {
    scheduler.limitTo(MAX_EVENTS);
    List<Runnable> stages =
        List.of(this::start, this::storm, this::settle, this::probe, this::leave, this::stop);
    for (int i = 0; i < stages.size() && holds(); i++) {
      stages.get(i).run();
      world.errors().forEach(error -> stage.history.violation("error", error));
    }
    return new Simulation.Result(
        story.plan + ", " + stage.plan,
        stage.history.violations(),
        Set.of(),
        world.trace.lines(),
        world.trace.hash());
  }

  private void start() {
    for (int i = 0; i < stage.plan.nodes; i++) {
      traffic.startNode();
      scheduler.runFor(world.random.spread(1, 200));
    }
    await("The nodes did not become ready", world::isHealthy);
  }

  private void storm() {
    PageFaults pageFaults = new PageFaults(stage, traffic);
    NodeFaults nodeFaults = new NodeFaults(stage, traffic, pageFaults);
    traffic.begin();
    pageFaults.start();
    nodeFaults.start();
    storage.misbehave(traffic);
    scheduler.runFor(stage.plan.millis);
    scheduler.runUntil(() -> !stage.excuses.isInOutage(), 15_000);
    stage.resting = true;
    world.faultRates.clear();
    await("The cluster did not become healthy again", nodeFaults::isOver);
    if (story.plan.hasFinale && holds()) {
      stage.excuses.outageBegins();
      stage.resting = false;
      if (story.plan.inGrid) {
        split(pageFaults);
      } else {
        restart();
      }
      stage.excuses.outageEnds();
    }
    storage.stopFailing();
  }

  /** Kills every node in the midst of traffic, and starts new ones on the same database. */
  private void restart() {
    traffic.flurry(100);
    scheduler.runFor(world.random.between(20, 150));
    stage.resting = true;
    world.openNodes().forEach(node -> node.kill(false));
    scheduler.runFor(world.random.spread(200, 5_000));
    start();
  }

  /** Lets both sides of a split run the rooms, while pages go from one to the other. */
  private void split(PageFaults pageFaults) {
    world.partition(List.of(world.random.pick(world.openNodes())));
    scheduler.runFor(world.faultRates.memberTimeout);
    for (int i = world.random.between(1, 8); i > 0; i--) {
      traffic.flurry(400);
      pageFaults.strikeWithin(400);
      scheduler.runFor(400);
    }
    world.heal();
    stage.resting = true;
    await("The cluster did not merge", world::isHealthy);
  }

  private void settle() {
    await("Calls did not settle", story.calls::areSettled);
    // A page may not know yet that its socket is dead.
    scheduler.runFor(stage.plan.options.getHeartbeatTimeout());
    awaitNone("R5", outlook::differences, PATIENCE);
  }

  /** Each member reads the end of the history. */
  private void probe() {
    for (String room : RoomPlan.IDS) {
      HandlerRecord head = outlook.stored(room).head();
      for (RoomPageScript player : outlook.playersIn(room)) {
        Future<List<Integer>> read = player.history(room, 3);
        await("A history was not read", read::isComplete);
        int kept = Math.min(3, story.plan.options.getHistorySize());
        List<Integer> posts =
            head.posts.stream().skip(Math.max(0, head.posts.size() - kept)).toList();
        story.require(
            read.succeeded() ? read.result().equals(posts) : stage.plan.tight,
            "R4",
            () -> player.page + " read " + read + " in " + room + ", not " + posts);
      }
    }
  }

  private void leave() {
    traffic.openPlayers().forEach(RoomPageScript::close);
    callEach("schedule");
    awaitNone("R5", outlook::differences, PATIENCE);
    awaitNone("R6", outlook::leftovers, PATIENCE);
    if (stage.plan.lingers) {
      callEach("delete");
      awaitNone("R6", outlook::remains, REMOVAL_PATIENCE);
    }
    RoomPlan.IDS.forEach(room -> story.calls.check(room, outlook.stored(room).steps));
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
        call = traffic.onServer(verticle -> story.calls.fromServer(verticle, room, what));
        await("A call did not settle", call::isComplete);
      } while (call.failed() && ++tries < 20);
      story.require(call.succeeded() || !holds(), "liveness", () -> room + " does not answer");
    }
  }

  private void awaitNone(String guarantee, Supplier<List<String>> faults, long patience) {
    for (long waited = 0; waited < patience && holds() && !faults.get().isEmpty(); waited += 250) {
      scheduler.runFor(250);
    }
    story.require(!scheduler.isExhausted(), "liveness", () -> "The nodes spin");
    if (holds()) {
      faults.get().forEach(fault -> story.require(false, guarantee, () -> fault));
    }
  }

  private void await(String otherwise, BooleanSupplier condition) {
    story.require(
        !holds() || scheduler.runUntil(condition, PATIENCE),
        "liveness",
        () -> scheduler.isExhausted() ? "The nodes spin" : otherwise);
  }

  private boolean holds() {
    return stage.history.violations().isEmpty();
  }
}
