package io.nowbridge.sim.room;

import io.nowbridge.sim.workload.Stage;
import io.nowbridge.sim.world.Dice;
import io.nowbridge.sim.world.World;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What all parts of a run with rooms share. */
final class Story {
  final Stage stage;
  final World world;
  final Dice dice;
  final RoomPlan plan;
  final RoomCalls calls;
  final Locality locality;

  private final List<Step> steps = new ArrayList<>();
  private int lastRequest;

  Story(Stage stage) {
    this.stage = stage;
    this.world = stage.world;
    this.dice = world.dice;
    this.plan = new RoomPlan(dice, stage.plan);
    this.calls = new RoomCalls(this);
    this.locality = new Locality(this);
  }

  int nextRequest() {
    return ++lastRequest;
  }

  Step begin(String room, String what, @Nullable Step parent) {
    Step step = new Step(steps.size() + 1, room, what, parent);
    steps.add(step);
    return step;
  }

  @Nullable Step step(@Nullable Object number) {
    return number == null ? null : steps.get(((Number) number).intValue() - 1);
  }

  boolean anyStored(String room, Predicate<Step> test) {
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
  void shown(Step step, Object to) {
    require(step.returned, "R1", () -> to + " got something of " + step + ", which threw");
    require(step.stored, "R4", () -> to + " got something of " + step + ", which the store lacks");
  }
}
