package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.call.Secrets;
import io.nowbridge.impl.group.Roster;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One client's attempt to get its session back, wherever that is now. Used under the lock. */
final class Resumption {
  /** Long enough for the cluster to notice a frozen node; less than clients wait for an answer. */
  private static final long PATIENCE = 18_000;

  private static final long RETRY_DELAY = 50;
  private static final int MAX_CURSORS = 4_096;

  record Request(String id, String secret, long received, long acked, Map<String, Long> cursors) {
    static Request parse(Fields hello, int index) {
      Fields fields = hello.pick(index, "id", "secret", "received", "acked", "cursors");
      if (fields.text(0).length() > 64
          || fields.text(1).length() > 64
          || fields.map(4).size() > MAX_CURSORS) {
        throw Errors.malformed("Not a session to resume");
      }
      return new Request(
          fields.text(0), fields.text(1), fields.count(2), fields.count(3), fields.counts(4));
    }
  }

  private final Node node;
  private final Connection connection;
  private final Request request;
  private final Authentication user;
  private final Runnable helloAgain;

  Resumption(
      Node node, Connection connection, Request request, Authentication user, Runnable helloAgain) {
    this.node = node;
    this.connection = connection;
    this.request = request;
    this.user = user;
    this.helloAgain = helloAgain;
  }

  static boolean isOwner(SessionState state, String secret, String identity) {
    return Secrets.same(state.secret, secret) && state.identity.equals(identity);
  }

  void start() {
    node.greeter.allowUntil(connection, node.lock.now() + PATIENCE);
    attempt();
  }

  private void attempt() {
    if (connection.closed) {
      return;
    }
    Sessions.Kick kick = node.sessions.kickOf(request.id);
    Session session = node.sessions.find(request.id);
    Roster.Listing listing = node.roster.find(request.id);
    Cluster cluster = node.cluster;
    if (kick != null && Secrets.same(kick.secretDigest(), Secrets.digest(request.secret))) {
      connection.close(new Farewell(Farewell.KICKED, kick.reason(), false));
    } else if (connection.scope.closing) {
      connection.close(Farewell.DRAINING);
    } else if (session != null) {
      resumeHere(session);
    } else if (cluster == null) {
      lost();
    } else if (listing == null) {
      cluster.confirmUnknown(request.id, this::lost, this::retry);
    } else if (node.sessions.all().size() >= node.options.getMaxConnections()) {
      connection.close(Farewell.FULL);
    } else {
      cluster.handovers.take(
          listing.node(), request.id, request.secret, user.identity(), this::taken);
    }
  }

  private void taken(@Nullable Object value, @Nullable NowException error) {
    if (error == null) {
      attempt();
    } else if (error.code().equals(Errors.FORBIDDEN)) {
      lost();
    } else {
      retry();
    }
  }

  private void resumeHere(Session session) {
    if (!isOwner(session.state, request.secret, user.identity())) {
      lost();
    } else if (session.busy || session.status != Session.Status.ACTIVE) {
      retry();
    } else if (session.mailbox == null) {
      Objects.requireNonNull(node.cluster).recovery.revive(session, request, this::attempt);
    } else if (session.mailbox.isAckedPast(request.received)) {
      // An old hello, from a socket that the client has given up since.
      connection.close(Farewell.REPLACED);
    } else {
      if (session.connection != null) {
        session.connection.close(Farewell.REPLACED);
      }
      if (session.mailbox.rewind(request.received) && request.acked <= session.state.received) {
        node.stats.resumes++;
        user.applyTo(session, connection);
        node.greeter.welcome(connection, session, true, request.acked);
      } else {
        node.sessions.endWithGap(session);
        lost();
      }
    }
  }

  private void retry() {
    node.lock.after(RETRY_DELAY, this::attempt);
  }

  private void lost() {
    if (connection.wasLost) {
      connection.refuse(Errors.malformed("After lost, a hello starts a new session"));
      return;
    }
    connection.wasLost = true;
    helloAgain.run();
    node.greeter.allowUntil(connection, node.lock.now() + node.options.getHelloTimeout());
    connection.control("lost");
  }
}
