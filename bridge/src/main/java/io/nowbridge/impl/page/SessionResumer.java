package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.directory.RecentKicks;
import io.nowbridge.impl.move.OrphanAssignment;
import io.nowbridge.impl.move.OrphanSessions;
import io.nowbridge.impl.move.SessionHandovers;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.ResumeCredentials;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionPhase;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Gets returning clients their sessions back, wherever those are now. Used under the lock. */
public final class SessionResumer {
  /** Long enough for the cluster to notice a frozen node; less than clients wait for an answer. */
  private static final long PATIENCE = 18_000;

  private final NodeContext nodeContext;
  private final ClientDirectory directory;
  private final RecentKicks kicks;
  private final Sessions sessions;
  private final EntryRouter entries;
  private final SessionHandovers handovers;
  private final OrphanSessions orphans;
  private final OrphanAssignment orphanAssignment;
  private final ResumeRetries retries;
  private final OpenSockets sockets;
  private final ReloadedPageResumer reloads;

  public SessionResumer(
      NodeContext nodeContext,
      ClientDirectory directory,
      RecentKicks kicks,
      Sessions sessions,
      EntryRouter entries,
      SessionHandovers handovers,
      OrphanSessions orphans,
      OrphanAssignment orphanAssignment,
      OpenSockets sockets,
      ReloadedPageResumer reloads) {
    this.reloads = reloads;
    this.nodeContext = nodeContext;
    this.directory = directory;
    this.kicks = kicks;
    this.sessions = sessions;
    this.entries = entries;
    this.handovers = handovers;
    this.orphans = orphans;
    this.orphanAssignment = orphanAssignment;
    this.retries = new ResumeRetries(nodeContext.guard());
    this.sockets = sockets;
  }

  void start(
      PageConnection connection,
      PageMessage.Hello hello,
      HandshakeImpl handshake,
      Runnable helloAgain) {
    sockets.allow(connection, PATIENCE);
    new Attempt(connection, hello, handshake, helloAgain).run();
  }

  private final class Attempt implements Runnable {
    private final PageConnection connection;
    private final PageMessage.Hello hello;
    private final PageMessage.Resume request;
    private final HandshakeImpl handshake;
    private final Runnable helloAgain;
    private final ResumeCredentials proof;
    private boolean hasReloaded;

    Attempt(
        PageConnection connection,
        PageMessage.Hello hello,
        HandshakeImpl handshake,
        Runnable helloAgain) {
      this.connection = connection;
      this.hello = hello;
      this.request = Objects.requireNonNull(hello.resume());
      this.handshake = handshake;
      this.helloAgain = helloAgain;
      this.proof = new ResumeCredentials(request.id(), request.secret(), handshake.identity());
    }

    @Override
    public void run() {
      if (connection.closed) {
        return;
      }
      CloseReason kicked = kicks.closeReasonFor(request.id(), request.secret());
      Session session = sessions.find(request.id());
      ClientDirectory.Listing listing = directory.find(request.id());
      if (kicked != null) {
        connection.close(kicked);
      } else if (connection.scope.closing) {
        connection.close(CloseReason.DRAINING);
      } else if (session != null) {
        resumeHere(session);
      } else if (listing == null) {
        entries.confirmUnknown(request.id(), this::lost, this::retry);
      } else if (sessions.isFull()) {
        connection.close(CloseReason.FULL);
      } else if (handovers.canTakeFrom(listing.node())) {
        handovers.take(listing.node(), proof, this::taken);
      } else if (!orphanAssignment.adoptFor(listing.node(), proof, this)) {
        retry();
      }
    }

    private void taken(@Nullable Object value, @Nullable NowException error) {
      if (error == null) {
        run();
      } else if (error.code().equals(ErrorCodes.FORBIDDEN)) {
        lost();
      } else {
        retry();
      }
    }

    private void resumeHere(Session session) {
      Mailbox mailbox = session.mailbox;
      if (!proof.opens(session.state)) {
        lost();
      } else if (session.phase != SessionPhase.ACTIVE) {
        retry();
      } else if (wentOnWithAnotherCopy(session)) {
        sessions.endWithGap(session);
        lost();
      } else if (mailbox == null) {
        orphans.revive(session, request, this);
      } else if (mailbox.acked() > request.received()
          || (hello.reload() && reloads.isOutdated(session, hello.writes()))) {
        // An old hello, from a socket that the client has given up since.
        connection.close(CloseReason.REPLACED);
      } else if (hello.reload() && !hasReloaded) {
        reload(session);
      } else {
        if (session.sink != null) {
          session.sink.close(CloseReason.REPLACED);
        }
        if (mailbox.rewind(request.received()) && request.acked() <= session.state.received) {
          nodeContext.counters().resumes++;
          handshake.applyTo(session, connection);

          connection.welcome(session, true, hello.reload(), request.acked());
        } else {
          sessions.endWithGap(session);
          lost();
        }
      }
    }

    private void reload(Session session) {
      if (session.sink != null) {
        session.sink.close(CloseReason.REPLACED);
      }
      session.scope = connection.scope;
      handshake.applyTo(session, connection);
      Runnable welcome =
          () -> {
            hasReloaded = true;
            run();
          };
      connection.scope.loop.execute(
          () -> reloads.adopt(session, hello.writes(), welcome, this::retry));
    }

    /**
     * Each side of a partition can have a copy, and each numbers its messages in its own way. A
     * client that has yet to hear of this copy's epoch cannot have had any of its messages. After a
     * handover that was taken back, both copies have one epoch, and only the count tells them
     * apart.
     */
    private boolean wentOnWithAnotherCopy(Session session) {
      long epoch = request.epoch();
      boolean isBehind = epoch > 0 && epoch < session.state.epoch;
      Mailbox mailbox = session.mailbox;
      return epoch > session.state.epoch
          || (mailbox != null && !mailbox.mayHaveSent(request.received()))
          || (mailbox != null && isBehind && request.received() > mailbox.acked());
    }

    private void retry() {
      retries.add(this);
    }

    private void lost() {
      CloseReason kicked = kicks.closeReasonFor(request.id(), request.secret());
      if (kicked != null) {
        connection.close(kicked);
      } else if (connection.wasLost) {
        sockets.refuse(
            connection, ErrorCodes.malformed("After lost, a hello starts a new session"));
      } else {
        connection.wasLost = true;
        helloAgain.run();
        sockets.allow(connection, nodeContext.options().getHelloTimeout());
        connection.control(PageMessageEncoder.lost());
      }
    }
  }
}
