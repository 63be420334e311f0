package io.nowbridge.sim.check;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * G2 and G5 to G7: a session hears all that was sent to it, or else its page is told that it has
 * ended, and it hears nothing that was not.
 */
final class DeliveryCheck {
  private final RunHistory history;
  private final GuaranteeExceptions exceptions;
  private final SessionRecord session;
  private final Function<String, MembershipTimeline> groups;

  DeliveryCheck(RunHistory history, GuaranteeExceptions exceptions, SessionRecord session) {
    this.history = history;
    this.exceptions = exceptions;
    this.session = session;
    List<IssuedOperation.Move> moves = history.operations(IssuedOperation.Move.class);
    Map<String, MembershipTimeline> known = new HashMap<>();
    this.groups =
        name -> known.computeIfAbsent(name, group -> new MembershipTimeline(moves, session, group));
  }

  void run() {
    Set<IssuedOperation.Send> heard = new HashSet<>();
    for (SessionRecord.Heard message : session.heard) {
      heard.add(message.send());
      if (!mayReach(message)) {
        history.violation("G2", session + " should not have heard " + message.send(), session.id);
      }
    }
    for (IssuedOperation.Send send : history.operations(IssuedOperation.Send.class)) {
      if (!heard.contains(send) && isDue(send) && mustReach(send)) {
        String guarantee = exceptions.outageDuring(0, RunHistory.NEVER) ? "G7" : "G5";
        history.violation(guarantee, session + " never heard " + send + ", untold", session.id);
      }
    }
    checkJoins();
  }

  private void checkJoins() {
    Map<String, Integer> joins = new TreeMap<>();
    session.joins.stream()
        .filter(join -> !exceptions.mayJoinAgain(session, join))
        .forEach(join -> joins.merge(join.group(), 1, Integer::sum));
    joins.forEach(
        (group, count) -> {
          if (count > groups.apply(group).addCount()) {
            history.violation(
                "G5", session + " joined " + group + " more often than asked", session.id);
          }
        });
  }

  /**
   * A session that has ended is owed only what lies before a message that it did hear, and not even
   * that if it was about to be told of a gap.
   */
  private boolean isDue(IssuedOperation.Send send) {
    return session.isAlive()
        || session.heard.stream()
            .filter(later -> send.isAheadOf(later.send()))
            .anyMatch(
                later ->
                    !exceptions.linkMayResetDuring(send.issuedAt, later.at())
                        && !exceptions.outageDuring(send.issuedAt, later.at()));
  }

  private boolean mustReach(IssuedOperation.Send send) {
    if (send.failure != null || exceptions.mayBeLost(send) || !isAddressed(send)) {
      return false;
    }
    if (send.group == null) {
      return true;
    }
    return send.group.equals("everyone")
        ? send.issuedAt > knownEverywhereAt()
            && !exceptions.clocksMayDisagree(session.readyAt, send)
        : groups.apply(send.group).mustReach(send, exceptions);
  }

  private long knownEverywhereAt() {
    return session.wasSafeAtReady() || session.readyAt == RunHistory.NEVER
        ? session.readyAt
        : session.readyAt + 3 * RunHistory.SECOND;
  }

  private boolean mayReach(SessionRecord.Heard message) {
    IssuedOperation.Send send = message.send();
    if (send.failure != null || !isAddressed(send)) {
      return false;
    }
    return send.group == null
        || send.group.equals("everyone")
        || exceptions.splitDuring(session.openedAt(), message.at())
        || groups.apply(send.group).mayReach(send, message.at());
  }

  private boolean isAddressed(IssuedOperation.Send send) {
    return session.id.equals(send.client) == (send.group == null);
  }
}
