package io.nowbridge.sim.check;

import java.util.HashSet;
import java.util.Set;

/** G2, G5 and G6: sessions last, kicks hold, and each listener fires as often as it should. */
final class SessionCheck {
  private final RunHistory history;
  private final GuaranteeExceptions exceptions;
  private final Set<String> kicked = new HashSet<>();

  SessionCheck(RunHistory history, GuaranteeExceptions exceptions) {
    this.history = history;
    this.exceptions = exceptions;
    history.operations(IssuedOperation.Kick.class).forEach(kick -> kicked.add(kick.client));
  }

  /** While the last pages are still there. */
  void run() {
    history.sessions.values().forEach(this::checkLife);
    history.operations(IssuedOperation.Kick.class).stream()
        .filter(kick -> kick.succeeded() && !exceptions.mayBeLost(kick))
        .forEach(this::checkKick);
  }

  private void checkLife(SessionRecord session) {
    if (wasLostWrongly(session) && !kicked.contains(session.id)) {
      history.violation("G5", session + " could not resume", session.id);
    }
    if (session.ending == SessionRecord.Ending.KICKED && !kicked.contains(session.id)) {
      history.violation("G5", session + " was told of a kick that nobody issued", session.id);
    }
    if (session.connects > 1
        || (session.connects == 0 && !exceptions.connectedJustBeforeCrash(session))) {
      history.violation("G5", session + " connected " + session.connects + " times", session.id);
    }
    if (session.isAlive() && session.disconnects > 0 && !mayDisconnectTwice(session)) {
      history.violation("G5", session + " goes on after its onDisconnect", session.id);
    }
  }

  private boolean wasLostWrongly(SessionRecord session) {
    return session.ending == SessionRecord.Ending.LOST && !exceptions.mayBeLost(session);
  }

  private void checkKick(IssuedOperation.Kick kick) {
    SessionRecord session = history.session(kick.client);
    if (session.isAlive()) {
      history.violation("kick", session + " outlived " + kick, session.id);
    } else if (wasLostWrongly(session) || wasLostDespite(kick, session)) {
      history.violation("kick", session + " came back after " + kick, session.id);
    }
  }

  /** A node that has met the kicking one since must know of the kick. */
  private static boolean wasLostDespite(IssuedOperation.Kick kick, SessionRecord session) {
    return session.lostAmong.contains(kick.node())
        && kick.issuedAt < session.firstDisconnectAt
        && kick.completedAt < session.lostAt - RunHistory.SECOND / 5;
  }

  /** After all pages have left. */
  void checkDisconnects() {
    for (SessionRecord session : history.sessions.values()) {
      boolean twice = session.disconnects > 1 && !mayDisconnectTwice(session);
      if (twice || (session.disconnects == 0 && !mayNeverDisconnect(session))) {
        history.violation(
            "G2", session + " disconnected " + session.disconnects + " times", session.id);
      }
    }
  }

  private boolean mayDisconnectTwice(SessionRecord session) {
    return exceptions.endedJustBeforeCrash(session)
        || exceptions.splitDuring(
            session.openedAt(), session.firstDisconnectAt + GuaranteeExceptions.IN_FLIGHT);
  }

  private boolean mayNeverDisconnect(SessionRecord session) {
    return (!session.wasSafeAtReady() && exceptions.connectedJustBeforeCrash(session))
        || exceptions.endedJustBeforeCrash(session)
        || exceptions.diedWithoutSurvivor(session);
  }
}
