package io.nowbridge.sim.room;

import io.nowbridge.NowException;
import io.nowbridge.sim.check.GuaranteeExceptions;
import io.nowbridge.sim.check.TightLimit;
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
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** R2 and R3: the calls to rooms, and whether each outcome is true of what was stored. */
final class RoomCallCheck {
  private static final Set<String> UNDECIDED = Set.of("timeout", "outcome_unknown");

  private static final Set<String> GIVEN_UP = Set.of("outcome_unknown", "not_sent", "not_member");

  private static final class RoomCall {
    final int number;
    final String room;
    final String what;

    /** The page, or the node whose code called. */
    final Object caller;

    long madeAt;
    boolean settled;
    boolean callerHasEnded;
    @Nullable HandlerRecord result;
    @Nullable String error;

    RoomCall(int number, String room, String what, Object caller) {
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

  private final RoomRunContext run;
  private final Map<Integer, RoomCall> calls = new LinkedHashMap<>();

  RoomCallCheck(RoomRunContext run) {
    this.run = run;
  }

  /** Call on the verticle's loop. */
  Future<HandlerRecord> fromServer(SimVerticle verticle, String room, String what) {
    run.locality.involve(verticle.node(), room);
    return make(
        verticle.node(),
        code -> false,
        room,
        what,
        () -> !verticle.isOpen(),
        number ->
            verticle.server().room(RoomPlan.TYPE, room).call("act", Object.class, number, what));
  }

  /**
   * @param endsMembership whether the caller's membership has cause to end with a code
   * @param hasEnded whether the caller's session or server is no longer the one that called
   */
  Future<HandlerRecord> make(
      Object caller,
      Predicate<String> endsMembership,
      String room,
      String what,
      BooleanSupplier hasEnded,
      Function<Integer, Future<Object>> send) {
    RoomCall call = new RoomCall(run.nextRequest(), room, what, caller);
    call.madeAt = run.context.history.now();
    calls.put(call.number, call);
    run.world.trace.note(caller, "makes", call);
    return send.apply(call.number)
        .map(run::step)
        .andThen(outcome -> settled(call, outcome, hasEnded.getAsBoolean(), endsMembership));
  }

  boolean areSettled() {
    return calls.values().stream()
        .allMatch(call -> call.settled || (call.caller instanceof SimNode it && it.host.isDead()));
  }

  /** Holds the calls to a room against all that the store has of it. */
  void check(String room, List<HandlerRecord> stored) {
    Map<RoomCall, HandlerRecord> effects = new HashMap<>();
    Map<Object, RoomCall> latest = new HashMap<>();
    for (HandlerRecord step : stored) {
      RoomCall call = calls.get(step.request);
      if (call != null) {
        run.require(effects.put(call, step) == null, "R3", () -> call + " took effect twice");
        RoomCall before = latest.put(call.caller, call);
        run.require(
            before == null || before.number <= call.number || mayRunLate(call),
            "R2",
            () -> call + " ran after " + before);
      }
    }
    for (RoomCall call : calls.values()) {
      HandlerRecord effect = effects.get(call);
      boolean isDecided = call.settled && (call.error == null || !UNDECIDED.contains(call.error));
      run.require(
          !call.room.equals(room) || !isDecided || call.result == effect || run.hasForked(room),
          "R3",
          () -> call + " ended with " + outcomeOf(call) + ", but the store has " + effect);
    }
  }

  /** A page's next session does not wait for the calls of the one that it lost. */
  private static boolean mayRunLate(RoomCall call) {
    return call.caller instanceof Page && call.error != null && call.callerHasEnded;
  }

  private void settled(
      RoomCall call,
      AsyncResult<HandlerRecord> outcome,
      boolean hasEnded,
      Predicate<String> endsMembership) {
    call.callerHasEnded = hasEnded;
    call.settled = true;
    call.result = outcome.result();
    if (outcome.failed()) {
      call.error = outcome.cause() instanceof NowException error ? error.code() : "internal";
    }
    run.world.trace.note(call.caller, "settles", call, "with", outcomeOf(call));
    Supplier<String> text = () -> call + " ended with " + outcomeOf(call);
    if (call.error == null) {
      run.require(call.result != null && call.result.request == call.number, "R3", text);
      run.shown(call.result, call);
    } else {
      boolean wasCutOff = hasEnded && GIVEN_UP.contains(call.error);
      run.require(wasCutOff || endsMembership.test(call.error) || hasCause(call), "R3", text);
    }
  }

  private boolean hasCause(RoomCall call) {
    return switch (call.error) {
      case "planned" -> call.what.equals("throw");
      case "too_large" -> call.what.equals("overflow");
      // G4: the not_sent that an interceptor passes on reaches the page as unavailable.
      case "unavailable" ->
          explains("unavailable", call.madeAt, run.context.history.now())
              || (run.context.plan.intercepts
                  && explains("not_sent", call.madeAt, run.context.history.now()));
      case "forbidden" -> call.what.equals("trespass") && call.caller instanceof Page;
      // R4: a version that is discarded refused it, and the other has run later calls of the page.
      case "not_sent" ->
          run.hasForked(call.room) || explains("not_sent", call.madeAt, run.context.history.now());
      default -> explains(call.error, call.madeAt, run.context.history.now());
    };
  }

  /** Whether a limit or a fault explains an error of a call or a join. */
  boolean explains(String code, long madeAt, long now) {
    GuaranteeExceptions exceptions = run.context.exceptions;
    return switch (code) {
      // R3: the page repeated the call while it was over its limit on calls or rooms.
      case "outcome_unknown" ->
          exceptions.isTight(
              TightLimit.RATE, TightLimit.CALLS_IN_FLIGHT, TightLimit.ROOMS_PER_CLIENT);
      // A call that a limit refused on an earlier socket is not run after a later one.
      case "not_sent" ->
          exceptions.isTight(
                  TightLimit.ROOM_QUEUE,
                  TightLimit.RATE,
                  TightLimit.CALLS_IN_FLIGHT,
                  TightLimit.ROOMS_PER_CLIENT)
              || exceptions.explains(code, madeAt, now);
      case "overloaded" -> exceptions.isTight(TightLimit.ROOM_QUEUE);
      case "too_many_rooms" -> exceptions.isTight(TightLimit.ROOMS_PER_CLIENT);
      // R4: a side that is smaller than the quorum stops its rooms.
      case "unavailable" ->
          run.plan.quorum > 1
              && (exceptions.linkMayResetDuring(madeAt, now)
                  || exceptions.outageDuring(madeAt, now));
      default -> exceptions.explains(code, madeAt, now);
    };
  }

  private static Object outcomeOf(RoomCall call) {
    return call.error != null ? call.error : String.valueOf(call.result);
  }
}
