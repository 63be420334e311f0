package io.nowbridge.sim.check;

import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** G4: every call settles once, runs at most once, and its outcome is true. */
final class CallCheck {
  private static final Set<String> NOT_RUN =
      Set.of("not_sent", "no_such_function", "no_such_client", "expired", "rate_limited");

  private final RunHistory history;
  private final GuaranteeExceptions excuses;

  CallCheck(RunHistory history, GuaranteeExceptions excuses) {
    this.history = history;
    this.excuses = excuses;
  }

  void run() {
    for (CallRecord call : history.calls.values()) {
      String fault = faultOf(call);
      if (fault != null) {
        history.violation("G4", call + " " + fault, call.client);
      } else if (excuses.isStrict() && call.error != null && !isExpected(call)) {
        history.violation("G5", call + " ended with " + call.error + " for no cause", call.client);
      }
    }
  }

  private static @Nullable String faultOf(CallRecord call) {
    if (call.runs > 1 || call.settlements > 1) {
      return "ran " + call.runs + " times and settled " + call.settlements + " times";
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
    if (call.threw != null || call.client == null || !history.visit(call.client).isAlive()) {
      return true;
    }
    boolean byPage = call.caller == null;
    return switch (call.target) {
      case EVERYWHERE, PAGE ->
          (call.error.equals("outcome_unknown")
                  && excuses.nodeEndedAround(call.issuedAt, call.settledAt, byPage))
              || (!byPage && !call.caller.isOpen());
      case ELSEWHERE -> true;
    };
  }
}
