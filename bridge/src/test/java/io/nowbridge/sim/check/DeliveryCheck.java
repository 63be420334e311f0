package io.nowbridge.sim.check;

import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;

/**
 * G2 and G5 to G7: a session hears all that was sent to it, or else its page is told that it has
 * ended, and it hears nothing that was not.
 */
final class DeliveryCheck {
  private final RunHistory history;
  private final GuaranteeExceptions excuses;
  private final SessionRecord visit;
  private final Function<String, MembershipTimeline> groups;

  DeliveryCheck(RunHistory history, GuaranteeExceptions excuses, SessionRecord visit) {
    this.history = history;
    this.excuses = excuses;
    this.visit = visit;
    List<IssuedOperation.Move> moves = history.deeds(IssuedOperation.Move.class);
    Map<String, MembershipTimeline> known = new HashMap<>();
    this.groups =
        name ->
            known.computeIfAbsent(name, group -> new MembershipTimeline(moves, visit.id, group));
  }

  void run() {
    Set<IssuedOperation.Send> heard = new HashSet<>();
    for (SessionRecord.Heard message : visit.heard) {
      heard.add(message.send());
      if (!mayReach(message)) {
        history.violation("G2", visit + " should not have heard " + message.send(), visit.id);
      }
    }
    for (IssuedOperation.Send send : history.deeds(IssuedOperation.Send.class)) {
      if (!heard.contains(send) && isDue(send) && mustReach(send)) {
        String guarantee = excuses.isStrict() ? "G5" : "G7";
        history.violation(guarantee, visit + " never heard " + send + ", untold", visit.id);
      }
    }
    for (String group : new TreeSet<>(visit.joins)) {
      int joins = Collections.frequency(visit.joins, group);
      boolean mayRepeat = excuses.hadKillOrLateDrain() || excuses.hadOutage();
      if (joins > groups.apply(group).addCount() && !mayRepeat) {
        history.violation("G5", visit + " joined " + group + " more often than asked", visit.id);
      }
    }
  }

  /** A session that has ended is owed only what lies before a message that it did hear. */
  private boolean isDue(IssuedOperation.Send send) {
    return visit.isAlive()
        || (excuses.isStrict() && visit.heard.stream().anyMatch(h -> send.isAheadOf(h.send())));
  }

  private boolean mustReach(IssuedOperation.Send send) {
    if (send.failure != null || excuses.mayBeLost(send) || !isAddressed(send)) {
      return false;
    }
    if (send.group == null) {
      return true;
    }
    return send.group.equals("everyone")
        ? send.issuedAt > knownEverywhereAt() && !excuses.clocksMayDisagree(visit.readyAt, send)
        : groups.apply(send.group).mustReach(send, excuses);
  }

  private long knownEverywhereAt() {
    return visit.wasSafeAtReady() || visit.readyAt == RunHistory.NEVER
        ? visit.readyAt
        : visit.readyAt + 3 * RunHistory.SECOND;
  }

  private boolean mayReach(SessionRecord.Heard message) {
    IssuedOperation.Send send = message.send();
    if (send.failure != null || !isAddressed(send)) {
      return false;
    }
    return send.group == null
        || send.group.equals("everyone")
        || excuses.hadOutage()
        || groups.apply(send.group).mayReach(send, message.at());
  }

  private boolean isAddressed(IssuedOperation.Send send) {
    return visit.id.equals(send.client) == (send.group == null);
  }
}
