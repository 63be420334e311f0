package io.nowbridge.sim.room;

import static io.nowbridge.sim.room.RoomRunDriver.PATIENCE;
import static io.nowbridge.sim.room.RoomRunDriver.REMOVAL_PATIENCE;

import io.nowbridge.NowOptions;
import io.nowbridge.sim.Simulation;
import io.nowbridge.sim.check.TightLimit;
import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.EventTrace;
import io.nowbridge.sim.world.Scheduler;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import java.util.List;

/** One seed that checks R1 to R6. */
public final class RoomSimulation {

  private final Scheduler scheduler;
  private final WorkloadContext context;
  private final RoomRunContext run;
  private final SimRoomStorage storage;
  private final RoomRunDriver driver;
  private final RoomTraffic traffic;
  private final SettledCheck settled;

  private RoomSimulation(SimWorld world) {

    this.scheduler = world.scheduler;
    this.run = new RoomRunContext(world);
    this.context = run.context;
    this.storage = new SimRoomStorage(run);
    this.traffic = new RoomTraffic(run, storage);
    this.driver = new RoomRunDriver(run, traffic);
    this.settled = new SettledCheck(run, storage, traffic);
  }

  public static Simulation.Result run(long seed, EventTrace.Detail detail) {
    try (SimWorld world = new SimWorld(seed, detail)) {
      return new RoomSimulation(world).run();
    }
  }

  private Simulation.Result run() {
    return driver.run(run.plan, this::settle, this::probe, this::abandonSeat, this::leave);
  }

  private void settle() {
    driver.await("Calls did not settle", run.calls::areSettled);
    // A page may not know yet that its socket is dead.
    scheduler.runFor(context.plan.options.getHeartbeatTimeout());
    if (!context.exceptions.outageDuring(0, Long.MAX_VALUE)) {
      driver.awaitNone(
          "R5", settled::endedMembers, waited -> waited < 10_000 || settled.mayKeepEndedMembers());
    }
    driver.awaitNone("R5", settled::differences, PATIENCE);
  }

  /** Each member reads the end of the history. */
  private void probe() {
    for (String room : RoomPlan.IDS) {
      HandlerRecord head = settled.stored(room).head();
      for (RoomPageScript script : settled.scriptsIn(room)) {
        Future<List<Integer>> read = script.history(room, 3);
        driver.await("A history was not read", read::isComplete);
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

  /** R5: a member that stays away loses its seat in time, though its room moves meanwhile. */
  private void abandonSeat() {
    String room = RoomPlan.IDS.get(0);
    boolean mayMove = context.plan.isClustered() && run.plan.quorum == 1 && !run.hasForked(room);
    if (!mayMove || settled.scriptsIn(room).isEmpty() || !run.random.percent(10)) {
      return;
    }
    RoomPageScript script = settled.scriptsIn(room).get(0);
    String id = script.page.id();
    script.reloadWithoutRooms();
    driver.await("A page did not reload", script.page::isReady);
    NowOptions options = context.plan.options;
    // The owners' clocks differ.
    long deadline =
        scheduler.millis()
            + options.getHeartbeatTimeout()
            + options.getResumeWindow()
            + 15_000
            + 2L * context.plan.maxSkew;
    traffic.startNode();
    scheduler.runFor(run.random.between(3_000, 6_000));
    driver.await("A node did not join", run.world::isHealthy);
    SimNode owner = storage.owner(room);
    if (run.random.percent(50)) {
      owner.drain();
    } else {
      owner.kill(false);
    }
    scheduler.runFor(Math.max(0, deadline - scheduler.millis()));
    run.require(
        !settled.stored(room).head().members.containsKey(id),
        "R5",
        () -> id + " has been away from " + room + " for too long");
  }

  private void leave() {
    traffic.openScripts().forEach(RoomPageScript::close);
    callEach("schedule");
    driver.awaitNone("R5", settled::differences, PATIENCE);
    driver.awaitNone("R6", settled::leftovers, PATIENCE);
    if (context.plan.awaitsCleanUp) {
      callEach("delete");
      driver.awaitNone("R6", settled::remains, REMOVAL_PATIENCE);
    }
    RoomPlan.IDS.forEach(room -> run.calls.check(room, settled.stored(room).steps));
  }

  /** Calls each room until it answers, which a tight limit may put off. */
  private void callEach(String what) {
    for (String room : RoomPlan.IDS) {
      Future<HandlerRecord> call;
      int tries = 0;
      do {
        call = traffic.onServer(verticle -> run.calls.fromServer(verticle, room, what));
        driver.await("A call did not settle", call::isComplete);
      } while (call.failed() && ++tries < 20);
      run.require(call.succeeded() || !driver.holds(), "liveness", () -> room + " does not answer");
    }
  }
}
