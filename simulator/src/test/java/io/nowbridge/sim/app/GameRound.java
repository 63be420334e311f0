package io.nowbridge.sim.app;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.room.RoomRunDriver;
import io.nowbridge.sim.workload.RunPlan;
import io.nowbridge.sim.world.SimNode;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Pages play in one room of a calm cluster, until its owner is killed or drained. With no other
 * fault to excuse anything, it can be said exactly what must arrive and what must survive.
 */
final class GameRound {
  private static final RoomStore.Key ROOM = AppRun.ROOMS.get(0);

  private final AppRun run;
  private final AppDatabase database;
  private final AppTraffic traffic;
  private final RoomRunDriver driver;
  private final List<CallCheck.Made> moves = new ArrayList<>();

  GameRound(AppRun run, AppDatabase database, AppTraffic traffic, RoomRunDriver driver) {
    this.run = run;
    this.database = database;
    this.traffic = traffic;
    this.driver = driver;
  }

  void play() {
    List<AppPageScript> players =
        traffic.openScripts().stream().filter(it -> it.rooms.containsKey(ROOM.id())).toList();
    RunPlan plan = run.context.plan;
    boolean mayMove = plan.isClustered() && run.plan.quorum == 1;
    if (players.isEmpty()
        || plan.tight
        || !mayMove
        || !run.random.percent(run.saves.interval > 0 ? 70 : 10)) {
      return;
    }
    traffic.startNode();
    driver.await("A node did not join", run.world::isHealthy);
    run.world.scheduler.runFor(plan.options.getHeartbeatTimeout());
    List<AppViewCheck> views = players.stream().map(it -> it.rooms.get(ROOM.id())).toList();
    views.forEach(AppViewCheck::startCounting);

    List<String> sessions = players.stream().map(it -> it.page.id()).toList();

    move(players, run.random.between(3, 40));
    run.world.scheduler.runFor(
        run.random.percent(30) ? 0 : run.random.between(1, 600 + 2 * run.saves.interval));
    boolean kills = run.random.percent(60);
    driver.await("The room has no owner", () -> database.isOwned(ROOM));
    SimNode owner = database.owner(ROOM);
    long endedAt = run.world.scheduler.millis();
    List<CallCheck.Made> before = List.copyOf(moves);
    if (kills) {
      owner.kill(false);
    } else {
      owner.drain();
    }
    move(players, run.random.between(0, 10));
    driver.await("The room did not move", () -> owner.host.isDead() && run.world.isHealthy());
    requireOneWayCallsArrive(players);

    for (CallCheck.Made move : kills ? before : moves) {
      boolean wasSeen = !move.runs.isEmpty() && (move.isOneWay || move.hasSucceeded);
      // A durable room keeps all that is answered, and a one-way call has no answer.
      long mayLose = run.saves.interval > 0 ? run.saves.interval : move.isOneWay ? 600 : -1;
      run.require(
          !wasSeen || move.isStored() || (kills && endedAt - move.runs.get(0).ranAt <= mayLose),
          "R4",
          () -> move + " is lost, though it ran as " + move.runs);
    }
    for (int i = 0; i < views.size(); i++) {
      // R5 is about members whose sessions go on. G6 says when a kill may end one.
      if (kills && !sessions.get(i).equals(players.get(i).page.id())) {
        continue;
      }
      AppViewCheck view = views.get(i);
      run.require(!view.wasForgotten, "R5", () -> view + " did not stay");
      run.require(
          (view.resets > 0) == (kills && run.saves.interval > 0),
          "R5",
          () -> view + " had " + view.resets + " resets after a " + (kills ? "kill" : "drain"));
    }
  }

  private void move(List<AppPageScript> players, int count) {
    for (int i = 0; i < count; i++) {
      AppPageScript player = run.random.pick(players);
      CallCheck.Made move = run.random.percent(70) ? send(player) : call(player);
      if (move != null) {
        moves.add(move);
      }
      run.world.scheduler.runFor(run.random.spread(1, 100));
    }
  }

  /** Once the room is reached again, a one-way call has run by the time that a later call has. */
  private void requireOneWayCallsArrive(List<AppPageScript> players) {
    for (AppPageScript player : players) {
      awaitAnswer(call(player));
      CallCheck.Made sent = send(player);
      CallCheck.Made last = call(player);
      awaitAnswer(last);
      driver.await(last + " was not saved", last::isStored);
      run.require(sent == null || sent.isStored(), "R2", () -> sent + " was dropped");
    }
  }

  private void awaitAnswer(CallCheck.Made call) {
    driver.await(call + " was not answered", () -> call.hasSucceeded);
  }

  private CallCheck.@Nullable Made send(AppPageScript player) {
    return run.calls.send(player.page, player.membership(ROOM.id()), AppRoom.MOVE);
  }

  private CallCheck.Made call(AppPageScript player) {
    return run.calls.call(player.page, player.membership(ROOM.id()), AppRoom.MOVE);
  }
}
