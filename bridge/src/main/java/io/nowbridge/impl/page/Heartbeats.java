package io.nowbridge.impl.page;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.directory.Progress;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.protocol.PageLines;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.session.Phase;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.session.Upkeep;

/** Pings clients, gives up silent sockets, and ends sessions that nobody came back for. */
public final class Heartbeats {
  private static final long MAX_SWEEP_INTERVAL = 250;

  private final Upkeep upkeep;
  private final Basics basics;
  private final Progress progress;
  private final Sessions sessions;
  private final Sockets sockets;
  private long sweptAt;

  public Heartbeats(Upkeep upkeep, Progress progress, Sessions sessions, Sockets sockets) {
    this.upkeep = upkeep;
    this.basics = upkeep.basics();
    this.progress = progress;
    this.sessions = sessions;
    this.sockets = sockets;
  }

  public void tick(long now) {
    NowOptions options = basics.options();
    long shortest = Math.min(options.getHeartbeatInterval(), options.getResumeWindow());
    if (now - sweptAt < Math.min(MAX_SWEEP_INTERVAL, shortest / 4)) {
      return;
    }
    sweptAt = now;
    upkeep.rounds().close();
    pingThoseDue(now);
    for (Session session : sessions.all()) {
      if (session.outlet == null
          && session.phase == Phase.ACTIVE
          && now - session.waitingSince >= options.getResumeWindow()) {
        basics.turns().defer(() -> sessions.end(session, Farewell.SILENT));
      }
    }
  }

  private void pingThoseDue(long now) {
    NowOptions options = basics.options();
    // Clients acknowledge on a ping, so early pings free what they have received already.
    boolean crowded = upkeep.backlog().bytes() > options.getMaxNodeBacklog() / 4;
    long horizon = basics.horizon();
    Cursors cursors = progress.cursors();
    Message plain = Message.of(PageLines.ping(cursors));
    sockets.forEach(
        connection -> {
          Session session = connection.session;
          if (session == null || session.mailbox == null) {
            return;
          }
          check(session, connection, now);
          if (now - connection.pingedAt >= options.getHeartbeatInterval()
              || (crowded && session.mailbox.bytes() > 0)
              || session.wantsEarlyPing()) {
            connection.pingedAt = now;
            session.mailbox.compact();
            session.ping(cursors, plain);
            session.state.forgetBefore(horizon);
            connection.acknowledge(session);
          }
        });
  }

  private void check(Session session, Connection connection, long now) {
    if (connection.inbox.isPaused()) {
      connection.heardAt = now;
    }
    if (now >= connection.expiresAt) {
      basics.turns().defer(() -> sessions.end(session, Farewell.EXPIRED));
    } else if (now - connection.heardAt > basics.options().getHeartbeatTimeout()) {
      basics.turns().defer(() -> connection.close(Farewell.SILENT));
    } else if (now >= connection.reauthAt) {
      connection.reauthAt = Long.MAX_VALUE;
      connection.control(PageLines.reauth());
    }
  }
}
