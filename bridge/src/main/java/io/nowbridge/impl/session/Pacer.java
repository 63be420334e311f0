package io.nowbridge.impl.session;

import io.nowbridge.impl.wire.Path;

/** Sends one session its {@link HotWrites} as fast as its page takes them. Used under the lock. */
public final class Pacer {
  private final Upkeep upkeep;
  private final Session session;

  Pacer(Upkeep upkeep, Session session) {
    this.upkeep = upkeep;
    this.session = session;
  }

  void deliver(Path path, Message write) {
    Mailbox mailbox = session.mailbox;
    if (mailbox == null) {
      return;
    }
    HotWrites hot = mailbox.hot();
    if (!hot.isBehind()) {
      session.post(write);
      hot.sent(write);
    } else if (!hot.keep(path, write, upkeep.basics().options().getMaxClientBacklog() / 2)) {
      mailbox.releaseHotWrites();
    }
    pingIfDue(hot);
  }

  /** The page has acknowledged something, or is back. Returns whether it has answered a ping. */
  public boolean acknowledged() {
    Mailbox mailbox = session.mailbox;
    if (mailbox == null || session.outlet == null) {
      return false;
    }
    HotWrites hot = mailbox.hot();
    boolean answered = hot.acknowledged(mailbox.acked());
    if (hot.hasRoomForPing()) {
      mailbox.releaseHotWrites();
      pingIfDue(hot);
    }
    return answered;
  }

  /** Deferred, since a ping must not claim an entry that is only half delivered. */
  private void pingIfDue(HotWrites hot) {
    if (session.outlet != null && hot.isPingDue()) {
      upkeep.basics().turns().defer(this::ping);
    }
  }

  private void ping() {
    Mailbox mailbox = session.mailbox;
    if (mailbox != null && session.outlet != null && mailbox.hot().isPingDue()) {
      session.ping(upkeep.progress().cursors());
      mailbox.hot().pinged(mailbox.last());
    }
  }
}
