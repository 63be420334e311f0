package io.nowbridge.impl.session;

import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.wire.Path;

/**
 * Sends one session its {@link LatestOnlyWrites} as fast as its page takes them. Used under the
 * lock.
 *
 * <p>It holds the writes back while two of its pings are unanswered.
 */
public final class LatestOnlyPacer {
  private final SessionContext sessionContext;
  private final Session session;

  LatestOnlyPacer(SessionContext sessionContext, Session session) {
    this.sessionContext = sessionContext;
    this.session = session;
  }

  void deliver(Path path, EncodedMessage write) {
    assert LockAssertions.isExclusive();
    Mailbox mailbox = session.mailbox;
    if (mailbox == null) {
      return;
    }
    LatestOnlyWrites latestOnly = mailbox.latestOnly();
    if (!latestOnly.isBehind()) {
      session.post(write);
      latestOnly.sent(write);
    } else if (!latestOnly.keep(
        path, write, sessionContext.nodeContext().options().getMaxClientBacklog() / 2)) {
      mailbox.releaseLatestOnly();
    }
    pingIfDue(latestOnly);
  }

  /**
   * Call when the page has acknowledged something or resumed. Returns whether it has answered a
   * ping.
   */
  public boolean acknowledged() {
    assert LockAssertions.isExclusive();
    Mailbox mailbox = session.mailbox;
    if (mailbox == null || session.sink == null) {
      return false;
    }
    LatestOnlyWrites latestOnly = mailbox.latestOnly();
    boolean answered = latestOnly.acknowledged(mailbox.acked());
    if (latestOnly.hasRoomForPing()) {
      mailbox.releaseLatestOnly();
      pingIfDue(latestOnly);
    }
    return answered;
  }

  /**
   * The ping is deferred, since its cursors must not cover an entry that is only half delivered.
   */
  private void pingIfDue(LatestOnlyWrites latestOnly) {
    if (session.sink != null && latestOnly.isPingDue()) {
      sessionContext.nodeContext().guard().defer(this::ping);
    }
  }

  private void ping() {
    Mailbox mailbox = session.mailbox;
    if (mailbox != null && session.sink != null && mailbox.latestOnly().isPingDue()) {
      session.ping(sessionContext.progress().cursors());
      mailbox.latestOnly().pinged(mailbox.last());
    }
  }
}
