package io.nowbridge.sim.check;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** G1: what one sender issued reaches each receiver in that order, and nothing comes twice. */
final class OrderCheck {
  private final RunHistory history;
  private final GuaranteeExceptions exceptions;
  private final List<IssuedOperation.Mark> marks;

  OrderCheck(RunHistory history, GuaranteeExceptions exceptions) {
    this.exceptions = exceptions;
    this.history = history;
    this.marks = history.operations(IssuedOperation.Mark.class);
  }

  void run() {
    history.sessions.values().forEach(this::checkMessages);
    checkHandlers();
  }

  private void checkMessages(SessionRecord session) {

    List<IssuedOperation.Send> earlier = new ArrayList<>();
    for (SessionRecord.Heard heard : session.heard) {
      IssuedOperation.Send send = heard.send();
      // A session that has a gap ends soon, and until then it gets what did arrive.
      boolean isWhole =
          session.isAlive() || !exceptions.linkMayResetDuring(session.openedAt(), heard.at());
      for (IssuedOperation.Send other : earlier) {
        if (other == send) {
          history.violation("G5", session + " heard " + send + " twice", session.id);
        } else if (isWhole && mustComeFirst(send, other)) {
          history.violation("G1", session + " heard " + send + " after " + other, session.id);
        }
      }
      earlier.add(send);
      Integer mark = markBefore(send);
      if (isWhole
          && heard.hasState()
          && !Objects.equals(mark, heard.mark())
          && !wasOvertaken(heard)) {
        history.violation(
            "G1",
            session
                + " heard "
                + send
                + " with its sender's mark at "
                + heard.mark()
                + ", not "
                + mark,
            session.id);
      }
    }
  }

  /** Whether the page had a later mark of the sender, at a point where G1 ends. */
  private boolean wasOvertaken(SessionRecord.Heard heard) {
    return heard.mark() instanceof Number mark
        && mark.intValue() > heard.send().number
        && exceptions.mayComeAfterLaterWrites(heard);
  }

  private boolean mustComeFirst(IssuedOperation.Send send, IssuedOperation.Send other) {
    return send.isAheadOf(other)
        && (send.source.verticle() == other.source.verticle()
            || !exceptions.mayRunLate(send.source.call()));
  }

  private @Nullable Integer markBefore(IssuedOperation.Send send) {
    String key = IssuedOperation.Mark.keyOf(send.source.verticle());
    Integer last = null;
    for (IssuedOperation.Mark mark : marks) {
      if (mark.issuedAt < send.issuedAt && mark.key.equals(key) && !mark.wasRefused()) {
        last = mark.number;
      }
    }
    return last;
  }

  private void checkHandlers() {
    Map<String, CallRecord> latest = new HashMap<>();
    for (CallRecord call : history.calls.values()) {
      if (call.target == CallRecord.Target.EVERYWHERE
          && call.runs > 0
          && !call.wasDelayed
          && !exceptions.mayRunLate(call)) {
        CallRecord previous = latest.put(call.ranFor, call);
        if (previous != null && previous.startedAt > call.startedAt) {
          history.violation("G1", previous + " began after " + call, call.ranFor);
        }
      }
    }
  }
}
