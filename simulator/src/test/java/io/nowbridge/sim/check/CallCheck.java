package io.nowbridge.sim.check;

import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** G4: every call settles once, runs at most once, and its outcome is true. */
final class CallCheck {
  private static final Set<String> NOT_RUN =
      Set.of("not_sent", "no_such_function", "no_such_client", "expired", "rate_limited");

  private static final Set<String> CUT_OFF = Set.of("outcome_unknown", "not_sent", "timeout");

  private final RunHistory history;
  private final GuaranteeExceptions exceptions;

  CallCheck(RunHistory history, GuaranteeExceptions exceptions) {
    this.history = history;
    this.exceptions = exceptions;
  }

  void run() {
    for (CallRecord call : history.calls.values()) {
      String fault = faultOf(call);
      if (fault != null) {
        history.violation("G4", call + " " + fault, call.client);
      } else if (call.error != null && !isExpected(call)) {
        history.violation("G5", call + " ended with " + call.error + " for no cause", call.client);
      }
    }
  }

  private static @Nullable String faultOf(CallRecord call) {
    if (call.runs > 1 || call.settlements > 1) {
      return "ran " + call.runs + " times and settled " + call.settlements + " times";
    }
    if (call.wasRefused && call.runs > 0) {
      return "ran, though an interceptor refused it";
    }
    if (call.settlements == 0) {
      return call.isOpen() ? "never settled" : null;
    }
    if (call.error == null) {
      boolean right = call.runs == 1 && Objects.equals(call.value, call.number);
      return right ? null : "resolved with " + call.value + " after " + call.runs + " runs";
    }
    // A function may pass on the error of a nested call, but never that it is safe to call again.
    boolean passedOn = call.error.equals(call.threw) && !call.error.equals("not_sent");
    if (call.runs > 0 && NOT_RUN.contains(call.error) && !passedOn) {
      return "ran, but ended with " + call.error;
    }
    return call.error.equals("internal") ? "ended with an internal error" : null;
  }

  /** Calls in flight carry on through all that G5 covers. */
  private boolean isExpected(CallRecord call) {
    if (call.target == CallRecord.Target.ELSEWHERE && hasLostItsFunction(call)) {
      return true;
    }
    String own =
        call.wasRefused ? "forbidden" : "not_sent".equals(call.threw) ? "unavailable" : call.threw;
    if (call.client == null) {
      return call.error.equals(own) || isExpectedWithoutSession(call);
    }
    SessionRecord session = history.session(call.client);
    return call.error.equals(own)
        || hasEndedAround(call, session)
        || (call.caller != null && !call.caller.isOpen())
        || exceptions.explains(call.error, call.issuedAt, call.settledAt)
        || switch (call.error) {
          case "outcome_unknown" ->
              exceptions.wasUnderWayAtCrash(call, session)
                  || exceptions.linkMayResetDuring(call.issuedAt, call.settledAt);
          // G2: the other side of a partition may count the client as gone.
          case "no_such_client" -> exceptions.splitDuring(session.openedAt(), call.settledAt);
          case "timeout" -> exceptions.hasPassedDeadline(call) && waitedForNestedCall(call);
          default -> false;
        }
        || wasCutByReload(call, session);
  }

  /** G4: the workload withdraws such functions, and ends the nodes that have them. */
  private boolean hasLostItsFunction(CallRecord call) {
    return switch (call.error) {
      case "no_such_function", "expired" -> true;
      case "outcome_unknown" -> exceptions.nodeEndedAround(call);
      // A call to a service waits for a provider until its deadline.
      case "timeout" -> call.runs == 0 && exceptions.hasPassedDeadline(call);
      default -> false;
    };
  }

  /** A call to a service, or one that a page made while it had no session. */
  private boolean isExpectedWithoutSession(CallRecord call) {
    if (call.caller == null) {
      return CUT_OFF.contains(call.error)
          || exceptions.explains(call.error, call.issuedAt, call.settledAt);
    }
    return !call.caller.isOpen()
        || exceptions.explains(call.error, call.issuedAt, call.settledAt)
        || switch (call.error) {
          case "timeout" ->
              call.settledAt - call.issuedAt >= CallRecord.SERVICE_TIMEOUT.minusMillis(1).toNanos();
          case "outcome_unknown" -> exceptions.linkMayResetDuring(call.issuedAt, call.settledAt);
          default -> false;
        };
  }

  /** G4: its function was still running. The nested call is checked in its own right. */
  private static boolean waitedForNestedCall(CallRecord call) {
    return call.nested.stream()
        .anyMatch(nested -> nested.settledAt > call.settledAt - GuaranteeExceptions.IN_FLIGHT);
  }

  private static boolean hasEndedAround(CallRecord call, SessionRecord session) {
    long endedAt = Math.min(session.endedAt, session.firstDisconnectAt);
    // The page may take long to come back and be told.
    return !session.isAlive()
        && (endedAt - GuaranteeExceptions.IN_FLIGHT < call.settledAt
            || call.error.equals("no_such_client"));
  }

  /** The unanswered calls of a page that reloads are gone, in both directions. */
  private static boolean wasCutByReload(CallRecord call, SessionRecord session) {
    return CUT_OFF.contains(call.error)
        && session.reloads.stream().anyMatch(at -> at > call.issuedAt && at < call.settledAt);
  }
}
