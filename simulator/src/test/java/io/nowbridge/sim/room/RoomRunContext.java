package io.nowbridge.sim.room;

import io.nowbridge.sim.world.SimWorld;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** What all parts of a run that checks R1 to R6 share. */
final class RoomRunContext extends RoomRunBase {
  final RoomCallCheck calls;
  final LocalityCheck locality;

  private final List<HandlerRecord> steps = new ArrayList<>();
  private final Set<String> forked = new HashSet<>();
  private int lastRequest;

  RoomRunContext(SimWorld world) {
    super(world);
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

  /**
   * The store has answered from a version of a room that lacks its latest commit. R4 allows that
   * only of the cluster's store without a quorum, after a split or a second death.
   */
  void storeForked(String room) {
    if (forked.add(room)) {
      world.trace.note("rooms", "HAVE FORKED OR LOST", room);
      require(
          plan.inCluster && plan.quorum == 1 && context.exceptions.outageDuring(0, Long.MAX_VALUE),
          "R4",
          () -> "The store has forked or lost " + room);
    }
  }

  boolean hasForked(String room) {
    return forked.contains(room);
  }

  /** R1 and R4: whatever leaves a room comes from a handler that returned, and is in the store. */
  void shown(HandlerRecord step, Object to) {
    require(step.returned, "R1", () -> to + " got something of " + step + ", which threw");
    require(step.stored, "R4", () -> to + " got something of " + step + ", which the store lacks");
  }
}
