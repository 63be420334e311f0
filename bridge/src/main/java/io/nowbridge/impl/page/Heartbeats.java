package io.nowbridge.impl.page;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.call.FunctionLeases;
import io.nowbridge.impl.directory.AppliedEntryCursors;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.EncodedMessage;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionContext;
import io.nowbridge.impl.session.SessionPhase;
import io.nowbridge.impl.session.Sessions;

/**
 * Pings clients, closes silent sockets, and ends sessions whose client has not come back. The same
 * sweep adds up the memory that sessions hold for the application.
 */
public final class Heartbeats {
  private static final long MAX_SWEEP_INTERVAL = 250;

  private final SessionContext sessionContext;
  private final NodeContext nodeContext;
  private final AppliedEntryCursors progress;
  private final Sessions sessions;
  private final OpenSockets sockets;
  private long sweptAt;

  public Heartbeats(
      SessionContext sessionContext,
      AppliedEntryCursors progress,
      Sessions sessions,
      OpenSockets sockets) {
    this.sessionContext = sessionContext;
    this.nodeContext = sessionContext.nodeContext();
    this.progress = progress;
    this.sessions = sessions;
    this.sockets = sockets;
  }

  public void tick(long now) {
    NowOptions options = nodeContext.options();
    long shortest = Math.min(options.getHeartbeatInterval(), options.getResumeWindow());
    if (now - sweptAt < Math.min(MAX_SWEEP_INTERVAL, shortest / 4)) {
      return;
    }
    sweptAt = now;
    sessionContext.rounds().close();
    pingThoseDue(now);
    long setByServer = 0;
    long kept = 0;
    for (Session session : sessions.all()) {
      setByServer += session.state.own.heap() - session.state.pageHeap();
      kept += session.state.kept.size();
      if (session.sink == null
          && session.phase == SessionPhase.ACTIVE
          && now - session.waitingSince >= options.getResumeWindow()) {
        nodeContext.guard().defer(() -> sessions.end(session, CloseReason.SILENT));
      }
    }
    nodeContext.memory().clientVariables.set(setByServer);
    nodeContext.memory().keptCallbacks.set(kept * FunctionLeases.HEAP_PER_KEPT);
  }

  private void pingThoseDue(long now) {
    NowOptions options = nodeContext.options();
    // Clients acknowledge on a ping, so early pings free what they have received already.
    boolean crowded = sessionContext.backlog().bytes() > options.getMaxNodeBacklog() / 4;
    long horizon = nodeContext.horizon();
    Cursors cursors = progress.cursors();
    EncodedMessage plain = EncodedMessage.of(PageMessageEncoder.ping(cursors));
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

  private void check(Session session, PageConnection connection, long now) {
    if (connection.inbox.isPaused()) {
      connection.heardAt = now;
    }
    if (now >= connection.expiresAt) {
      nodeContext.guard().defer(() -> sessions.end(session, CloseReason.EXPIRED));
    } else if (now - connection.heardAt > nodeContext.options().getHeartbeatTimeout()) {
      nodeContext.guard().defer(() -> connection.close(CloseReason.SILENT));
    } else if (now >= connection.reauthAt) {
      connection.reauthAt = Long.MAX_VALUE;
      connection.control(PageMessageEncoder.reauth());
    }
  }
}
