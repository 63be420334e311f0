package io.nowbridge.sim.room;

import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimWorld;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What all parts of a run with rooms share. */
final class RoomRunContext {
  final WorkloadContext stage;
  final SimWorld world;
  final SeededRandom random;
  final RoomPlan plan;
  final RoomCallCheck calls;
  final LocalityCheck locality;

  private final List<HandlerRecord> steps = new ArrayList<>();
  private int lastRequest;

  RoomRunContext(WorkloadContext stage) {
    this.stage = stage;
    this.world = stage.world;
    this.random = world.random;
    this.plan = new RoomPlan(random, stage.plan);
    this.calls = new RoomCallCheck(this);
    this.locality = new LocalityCheck(this);
  }

  int nextRequest() {
    return ++lastRequest;
  }

  HandlerRecord begin(String room, String what, @Nullable HandlerRecord parent) {
    HandlerRecord step = new HandlerRecord(steps.size() + 1, room, what, parent);
    steps.add(step);
    return step;
  }

  @Nullable HandlerRecord step(@Nullable Object number) {
    return number == null ? null : steps.get(((Number) number).intValue() - 1);
  }

  boolean anyStored(String room, Predicate<HandlerRecord> test) {
    return steps.stream()
        .anyMatch(step -> step.stored && step.room.equals(room) && test.test(step));
  }

  /** R4 ends where the store does: the grid may fork or lose a room in an outage. */
  boolean mayFork() {
    return plan.inGrid && stage.excuses.hadOutage();
  }

  void require(boolean holds, String guarantee, Supplier<String> otherwise) {
    if (!holds) {
      String text = otherwise.get();
      world.trace.note("checker", guarantee, "IS BROKEN:", text);
      stage.history.violation(guarantee, text);
    }
  }

  /** R1 and R4: whatever leaves a room comes from a handler that returned, and is in the store. */
  void shown(HandlerRecord step, Object to) {
    require(step.returned, "R1", () -> to + " got something of " + step + ", which threw");
    require(step.stored, "R4", () -> to + " got something of " + step + ", which the store lacks");
  }
}
