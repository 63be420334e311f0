package io.nowbridge.impl.node;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.cluster.HybridClock;
import io.nowbridge.impl.session.Message;
import java.util.Map;

/** Pings clients, gives up silent sockets, and ends sessions that nobody came back for. */
final class Heartbeats {
  private static final long MAX_SWEEP_INTERVAL = 250;
  private static final long MAX_REAUTH_LEAD = 30_000;

  private final Node node;
  private long sweptAt;

  Heartbeats(Node node) {
    this.node = node;
  }

  /** When to ask for fresh credentials, given when the present ones expire. */
  static long reauthTime(long now, long expiresAt) {
    return expiresAt - Math.min(MAX_REAUTH_LEAD, (expiresAt - now) / 2);
  }

  Message ping() {
    return Message.of("ping", node.cluster == null ? Map.of() : node.cluster.cursors());
  }

  void tick(long now) {
    NowOptions options = node.options;
    long shortest = Math.min(options.getHeartbeatInterval(), options.getResumeWindow());
    if (now - sweptAt < Math.min(MAX_SWEEP_INTERVAL, shortest / 4)) {
      return;
    }
    sweptAt = now;
    // Clients acknowledge on a ping, so early pings free what they have received already.
    boolean crowded = node.sessions.backlog.bytes() > options.getMaxNodeBacklog() / 2;
    long forgetBefore = node.clock.next() - node.retention() * HybridClock.PER_MILLI;
    Message ping = ping();
    for (Session session : node.sessions.all()) {
      Connection connection = session.connection;
      if (connection != null) {
        check(session, connection, now);
        boolean early = crowded && session.mailbox != null && session.mailbox.bytes() > 0;
        if (early || now - connection.pingedAt >= options.getHeartbeatInterval()) {
          connection.ping(ping);
          session.state.forgetBefore(forgetBefore);
        }
      } else if (session.status == Session.Status.ACTIVE
          && !session.busy
          && now - session.waitingSince >= options.getResumeWindow()) {
        node.lock.defer(() -> node.sessions.end(session, Farewell.SILENT));
      }
    }
    node.sessions.forgetKicks();
  }

  private void check(Session session, Connection connection, long now) {
    if (now >= connection.expiresAt) {
      node.lock.defer(() -> node.sessions.end(session, Farewell.EXPIRED));
    } else if (now - connection.heardAt > node.options.getHeartbeatTimeout()) {
      node.lock.defer(() -> connection.close(Farewell.SILENT));
    } else if (now >= connection.reauthAt) {
      connection.reauthAt = Long.MAX_VALUE;
      connection.control("reauth");
    }
  }
}
