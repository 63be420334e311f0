package io.nowbridge.impl.session;

import io.nowbridge.impl.runtime.LockState;
import io.nowbridge.impl.wire.Path;

/**
 * Sends one session its {@link LatestOnlyWrites} as fast as its page takes them. Used under the
 * lock.
 */
public final class LatestOnlyPacer {
  private final SessionContext sessionContext;
  private final Session session;

  LatestOnlyPacer(SessionContext sessionContext, Session session) {
    this.sessionContext = sessionContext;
    this.session = session;
  }

  void deliver(Path path, EncodedMessage write) {
    assert LockState.isExclusive();
    Mailbox mailbox = session.mailbox;
    if (mailbox == null) {
      return;
    }
    LatestOnlyWrites hot = mailbox.hot();
    if (!hot.isBehind()) {
      session.post(write);
      hot.sent(write);
    } else if (!hot.keep(
        path, write, sessionContext.nodeContext().options().getMaxClientBacklog() / 2)) {
      mailbox.releaseHotWrites();
    }
    pingIfDue(hot);
  }

  /** The page has acknowledged something, or is back. Returns whether it has answered a ping. */
  public boolean acknowledged() {
    assert LockState.isExclusive();
    Mailbox mailbox = session.mailbox;
    if (mailbox == null || session.outlet == null) {
      return false;
    }
    LatestOnlyWrites hot = mailbox.hot();
    boolean answered = hot.acknowledged(mailbox.acked());
    if (hot.hasRoomForPing()) {
      mailbox.releaseHotWrites();
      pingIfDue(hot);
    }
    return answered;
  }

  /** Deferred, since a ping must not claim an entry that is only half delivered. */
  private void pingIfDue(LatestOnlyWrites hot) {
    if (session.outlet != null && hot.isPingDue()) {
      sessionContext.nodeContext().guard().defer(this::ping);
    }
  }

  private void ping() {
    Mailbox mailbox = session.mailbox;
    if (mailbox != null && session.outlet != null && mailbox.hot().isPingDue()) {
      session.ping(sessionContext.progress().cursors());
      mailbox.hot().pinged(mailbox.last());
    }
  }
}
