package io.nowbridge.sim.room;

import io.nowbridge.NowException;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** R2 and R3: the calls to rooms, and whether each outcome is true of what was stored. */
final class RoomCallCheck {
  private static final Set<String> UNDECIDED = Set.of("timeout", "outcome_unknown");
  private static final Set<String> REFUSALS = Set.of("full", "evicted", "deleted", "not_member");

  private static final class Made {
    final int number;
    final String room;
    final String what;

    /** The page, or the node whose code called. */
    final Object caller;

    boolean settled;
    @Nullable HandlerRecord result;
    @Nullable String error;

    Made(int number, String room, String what, Object caller) {
      this.number = number;
      this.room = room;
      this.what = what;
      this.caller = caller;
    }

    @Override
    public String toString() {
      return "call " + number + " (" + what + " in " + room + " by " + caller + ")";
    }
  }

  private final RoomRunContext story;
  private final Map<Integer, Made> calls = new LinkedHashMap<>();

  RoomCallCheck(RoomRunContext story) {
    this.story = story;
  }

  /** Call on the verticle's loop. */
  Future<HandlerRecord> fromServer(SimVerticle verticle, String room, String what) {
    story.locality.involve(verticle.node(), room);
    return make(
        verticle.node(),
        room,
        what,
        () -> !verticle.isOpen(),
        number ->
            verticle.server().room(RoomPlan.TYPE, room).call("act", Object.class, number, what));
  }

  /**
   * @param hasEnded whether the caller's session or server is no longer the one that called
   */
  Future<HandlerRecord> make(
      Object caller,
      String room,
      String what,
      BooleanSupplier hasEnded,
      Function<Integer, Future<Object>> send) {
    Made call = new Made(story.nextRequest(), room, what, caller);
    calls.put(call.number, call);
    story.world.trace.note(caller, "makes", call);
    return send.apply(call.number)
        .map(story::step)
        .andThen(outcome -> settled(call, outcome, hasEnded.getAsBoolean()));
  }

  boolean areSettled() {
    return calls.values().stream()
        .allMatch(call -> call.settled || (call.caller instanceof SimNode it && it.host.isDead()));
  }

  /** Holds the calls to a room against all that the store has of it. */
  void check(String room, List<HandlerRecord> stored) {
    Map<Made, HandlerRecord> effects = new HashMap<>();
    Map<Object, Made> latest = new HashMap<>();
    for (HandlerRecord step : stored) {
      Made call = calls.get(step.request);
      if (call != null) {
        story.require(effects.put(call, step) == null, "R3", () -> call + " took effect twice");
        Made before = latest.put(call.caller, call);
        story.require(
            before == null || before.number <= call.number || mayRunLate(call),
            "R2",
            () -> call + " ran after " + before);
      }
    }
    for (Made call : calls.values()) {
      HandlerRecord effect = effects.get(call);
      boolean isDecided = call.settled && (call.error == null || !UNDECIDED.contains(call.error));
      story.require(
          !call.room.equals(room) || !isDecided || call.result == effect || story.mayFork(),
          "R3",
          () -> call + " ended with " + outcomeOf(call) + ", but the store has " + effect);
    }
  }

  /** A page's next session does not wait for the calls of the one that it lost. */
  private static boolean mayRunLate(Made call) {
    return call.caller instanceof Page && call.error != null && UNDECIDED.contains(call.error);
  }

  private void settled(Made call, AsyncResult<HandlerRecord> outcome, boolean hasEnded) {
    call.settled = true;
    call.result = outcome.result();
    if (outcome.failed()) {
      call.error = outcome.cause() instanceof NowException error ? error.code() : "internal";
    }
    story.world.trace.note(call.caller, "settles", call, "with", outcomeOf(call));
    Supplier<String> text = () -> call + " ended with " + outcomeOf(call);
    if (call.error == null) {
      story.require(call.result != null && call.result.request == call.number, "R3", text);
      story.shown(call.result, call);
    } else {
      story.require(hasEnded || hasCause(call), "R3", text);
    }
  }

  private boolean hasCause(Made call) {
    return switch (call.error) {
      case "planned" -> call.what.equals("throw");
      case "too_large" -> call.what.equals("overflow");
      case "internal" -> false;
      case "outcome_unknown" -> story.stage.excuses.hadOutage() || story.stage.plan.tight;
      default ->
          !story.stage.excuses.isStrict()
              || (call.caller instanceof Page && REFUSALS.contains(call.error));
    };
  }

  private static Object outcomeOf(Made call) {
    return call.error != null ? call.error : String.valueOf(call.result);
  }
}
