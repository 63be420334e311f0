package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.directory.Kicks;
import io.nowbridge.impl.directory.Roster;
import io.nowbridge.impl.move.Estates;
import io.nowbridge.impl.move.Handovers;
import io.nowbridge.impl.move.Orphans;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.protocol.PageLines;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.Proof;
import io.nowbridge.impl.route.Entries;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Phase;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.Errors;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Gets returning clients their sessions back, wherever those are now. Used under the lock. */
public final class Resumptions {
  /** Long enough for the cluster to notice a frozen node; less than clients wait for an answer. */
  private static final long PATIENCE = 18_000;

  private final Basics basics;
  private final Roster roster;
  private final Kicks kicks;
  private final Sessions sessions;
  private final Entries entries;
  private final Handovers handovers;
  private final Orphans orphans;
  private final Estates estates;
  private final Retries retries;
  private final Sockets sockets;
  private final Reloads reloads;

  public Resumptions(
      Basics basics,
      Roster roster,
      Kicks kicks,
      Sessions sessions,
      Entries entries,
      Handovers handovers,
      Orphans orphans,
      Estates estates,
      Sockets sockets,
      Reloads reloads) {
    this.reloads = reloads;
    this.basics = basics;
    this.roster = roster;
    this.kicks = kicks;
    this.sessions = sessions;
    this.entries = entries;
    this.handovers = handovers;
    this.orphans = orphans;
    this.estates = estates;
    this.retries = new Retries(basics.turns());
    this.sockets = sockets;
  }

  void start(Connection connection, PageMessage.Hello hello, Visitor visitor, Runnable helloAgain) {
    sockets.allow(connection, PATIENCE);
    new Attempt(connection, hello, visitor, helloAgain).run();
  }

  private final class Attempt implements Runnable {
    private final Connection connection;
    private final PageMessage.Hello hello;
    private final PageMessage.Resume request;
    private final Visitor visitor;
    private final Runnable helloAgain;
    private final Proof proof;

    Attempt(Connection connection, PageMessage.Hello hello, Visitor visitor, Runnable helloAgain) {
      this.connection = connection;
      this.hello = hello;
      this.request = Objects.requireNonNull(hello.resume());
      this.visitor = visitor;
      this.helloAgain = helloAgain;
      this.proof = new Proof(request.id(), request.secret(), visitor.identity());
    }

    @Override
    public void run() {
      if (connection.closed) {
        return;
      }
      Farewell kicked = kicks.farewellFor(request.id(), request.secret());
      Session session = sessions.find(request.id());
      Roster.Listing listing = roster.find(request.id());
      if (kicked != null) {
        connection.close(kicked);
      } else if (connection.scope.closing) {
        connection.close(Farewell.DRAINING);
      } else if (session != null) {
        resumeHere(session);
      } else if (listing == null) {
        entries.confirmUnknown(request.id(), this::lost, this::retry);
      } else if (sessions.isFull()) {
        connection.close(Farewell.FULL);
      } else if (handovers.canTakeFrom(listing.node())) {
        handovers.take(listing.node(), proof, this::taken);
      } else if (!estates.adoptFor(listing.node(), proof, this)) {
        retry();
      }
    }

    private void taken(@Nullable Object value, @Nullable NowException error) {
      if (error == null) {
        run();
      } else if (error.code().equals(Errors.FORBIDDEN)) {
        lost();
      } else {
        retry();
      }
    }

    private void resumeHere(Session session) {
      Mailbox mailbox = session.mailbox;
      if (!proof.opens(session.state)) {
        lost();
      } else if (session.phase != Phase.ACTIVE) {
        retry();
      } else if (wentOnWithAnotherCopy(session)) {
        sessions.endWithGap(session);
        lost();
      } else if (mailbox == null) {
        orphans.revive(session, request, this);
      } else if (mailbox.acked() > request.received()) {
        // An old hello, from a socket that the client has given up since.
        connection.close(Farewell.REPLACED);
      } else {
        if (session.outlet != null) {
          session.outlet.close(Farewell.REPLACED);
        }
        if (mailbox.rewind(request.received()) && request.acked() <= session.state.received) {
          basics.counters().resumes++;
          visitor.applyTo(session, connection);
          if (hello.reload()) {
            // Queued ahead of the welcome, and so of anything that the page sends after it.
            connection.scope.loop.execute(() -> reloads.adopt(session, hello.writes()));
          }
          connection.welcome(session, true, hello.reload(), request.acked());
        } else {
          sessions.endWithGap(session);
          lost();
        }
      }
    }

    /**
     * Each side of a partition can have a copy, and each numbers its messages in its own way. A
     * client that has yet to hear of this copy's epoch cannot have had any of its messages.
     */
    private boolean wentOnWithAnotherCopy(Session session) {
      long epoch = request.epoch();
      boolean isBehind = epoch > 0 && epoch < session.state.epoch;
      return epoch > session.state.epoch
          || (isBehind && session.mailbox != null && request.received() > session.mailbox.acked());
    }

    private void retry() {
      retries.add(this);
    }

    private void lost() {
      Farewell kicked = kicks.farewellFor(request.id(), request.secret());
      if (kicked != null) {
        connection.close(kicked);
      } else if (connection.wasLost) {
        sockets.refuse(connection, Errors.malformed("After lost, a hello starts a new session"));
      } else {
        connection.wasLost = true;
        helloAgain.run();
        sockets.allow(connection, basics.options().getHelloTimeout());
        connection.control(PageLines.lost());
      }
    }
  }
}
