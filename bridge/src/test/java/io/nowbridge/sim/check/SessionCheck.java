package io.nowbridge.sim.check;

import java.util.HashSet;
import java.util.Set;

/** G2, G5 and G6: sessions last, kicks hold, and each listener fires as often as it should. */
final class SessionCheck {
  private final RunHistory history;
  private final GuaranteeExceptions excuses;
  private final Set<String> kicked = new HashSet<>();

  SessionCheck(RunHistory history, GuaranteeExceptions excuses) {
    this.history = history;
    this.excuses = excuses;
    history.deeds(IssuedOperation.Kick.class).forEach(kick -> kicked.add(kick.client));
  }

  /** While the last pages are still there. */
  void run() {
    history.visits.values().forEach(this::checkLife);
    history.deeds(IssuedOperation.Kick.class).stream()
        .filter(kick -> kick.succeeded() && !excuses.mayBeLost(kick))
        .forEach(this::checkKick);
  }

  private void checkLife(SessionRecord visit) {
    if (wasLostWrongly(visit) && !kicked.contains(visit.id)) {
      history.violation("G5", visit + " could not resume", visit.id);
    }
    if (visit.ending == SessionRecord.Ending.KICKED && !kicked.contains(visit.id)) {
      history.violation("G5", visit + " was told of a kick that nobody issued", visit.id);
    }
    if (visit.connects > 1 || (visit.readyAt != RunHistory.NEVER && isMissing(visit.connects))) {
      history.violation("G5", visit + " connected " + visit.connects + " times", visit.id);
    }
    if (visit.isAlive() && visit.disconnects > 0 && !excuses.hadOutage()) {
      history.violation("G5", visit + " goes on after its onDisconnect", visit.id);
    }
  }

  private boolean wasLostWrongly(SessionRecord visit) {
    return visit.ending == SessionRecord.Ending.LOST
        && excuses.isStrict()
        && !excuses.wasKilledUnready(visit)
        && !excuses.wasOvertakenByOldHello(visit);
  }

  private void checkKick(IssuedOperation.Kick kick) {
    SessionRecord visit = history.visit(kick.client);
    if (visit.isAlive()) {
      history.violation("kick", visit + " outlived " + kick, visit.id);
    } else if (wasLostWrongly(visit) || wasLostDespite(kick, visit)) {
      history.violation("kick", visit + " came back after " + kick, visit.id);
    }
  }

  /** A node that has met the kicking one since must know of the kick. */
  private static boolean wasLostDespite(IssuedOperation.Kick kick, SessionRecord visit) {
    return visit.lostAmong.contains(kick.node())
        && kick.issuedAt < visit.firstDisconnectAt
        && kick.completedAt < visit.lostAt - RunHistory.SECOND / 5;
  }

  /** After all pages have left. */
  void checkDisconnects() {
    for (SessionRecord visit : history.visits.values()) {
      boolean twice = visit.disconnects > 1 && !excuses.hadKill() && !excuses.hadOutage();
      if (twice || (visit.readyAt != RunHistory.NEVER && isMissing(visit.disconnects))) {
        history.violation("G2", visit + " disconnected " + visit.disconnects + " times", visit.id);
      }
    }
  }

  /** A listener that was due on a node as it was killed has not run. */
  private boolean isMissing(int runs) {
    return runs == 0 && !excuses.hadKill() && !excuses.hadOutage();
  }
}
