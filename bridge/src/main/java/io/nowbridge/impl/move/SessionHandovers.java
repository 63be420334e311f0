package io.nowbridge.impl.move;

import io.nowbridge.NowException;
import io.nowbridge.impl.directory.AppliedEntryCursors;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.protocol.ResumeCredentials;
import io.nowbridge.impl.protocol.SessionTransfer;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.SlicedQueue;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionContext;
import io.nowbridge.impl.session.SessionPhase;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Moves sessions between live nodes. The old holder keeps its copy until the new one has backed the
 * session up and claimed it, so that either may die at any point.
 */
public final class SessionHandovers implements PeerLinks.Listener {
  private static final int MAX_OFFERS = SlicedQueue.SIZE;

  /** How many sessions this node may await from one other node at a time. */
  private static final int MAX_AWAITED = 2 * SlicedQueue.SIZE;

  /** Sessions that are asked for together share each later message and write of the backup. */
  private static final long GATHER_TIME = 20;

  private static final long OFFER_INTERVAL = 100;

  private record Handover(String to, Cursors cursors) {}

  private final SessionContext sessionContext;
  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerLinks links;
  private final PeerRequests peerRequests;
  private final AppliedEntryCursors progress;
  private final Sessions sessions;
  private final CatchUpFetcher catchUps;
  private final SessionReplays replays;
  private final Map<Session, Handover> given = new LinkedHashMap<>();
  private final Set<String> offered = new HashSet<>();
  private final Map<String, Long> lastGivenTerms = new HashMap<>();
  private final Map<String, Long> recentArrivals = new LinkedHashMap<>();
  private final Map<String, Integer> awaited = new HashMap<>();
  private final TaskBatcher requests;
  private long nextOffersAt;
  private int turn;

  public SessionHandovers(
      SessionContext sessionContext,
      Peers peers,
      PeerLinks links,
      PeerRequests peerRequests,
      AppliedEntryCursors progress,
      Sessions sessions,
      CatchUpFetcher catchUps,
      SessionReplays replays) {
    this.sessionContext = sessionContext;
    this.nodeContext = sessionContext.nodeContext();
    this.peers = peers;
    this.links = links;
    this.peerRequests = peerRequests;
    this.progress = progress;
    this.sessions = sessions;
    this.catchUps = catchUps;
    this.replays = replays;
    this.requests = new TaskBatcher(nodeContext.guard(), GATHER_TIME);
  }

  private static NowException notNow() {
    return new NowException(ErrorCodes.UNAVAILABLE, "The session is on the move");
  }

  public boolean canTakeFrom(String holder) {
    return !links.isDraining()
        && peers.isOpen(holder)
        && awaited.getOrDefault(holder, 0) < MAX_AWAITED;
  }

  /** Fetches a session. Fails with {@code forbidden} if it is someone else's; else try again. */
  public void take(String holder, ResumeCredentials credentials, ResultCallback done) {
    if (!canTakeFrom(holder) || sessions.find(credentials.client()) != null) {
      done.fail(notNow());
      return;
    }
    ResultCallback arrived =
        (value, error) -> {
          awaited.computeIfPresent(holder, (node, count) -> count == 1 ? null : count - 1);
          if (error != null || sessions.find(credentials.client()) != null) {
            done.fail(error != null ? error : notNow());
          } else {
            install(SessionTransfer.fromTree(value), done);
          }
        };
    awaited.merge(holder, 1, Integer::sum);
    requests.add(
        () ->
            peerRequests.ask(
                holder,
                peerRequests.patience(),
                new PeerRequest.FetchSession(credentials),
                arrived));
  }

  /** Whether a session that this node has asked for may still come. */
  public boolean awaitsAny() {
    return !awaited.isEmpty();
  }

  /** The clients that were handed to this node lately, each with its term on the old node. */
  Map<String, Long> recentArrivals() {
    return recentArrivals;
  }

  private void install(SessionTransfer transfer, ResultCallback done) {
    String id = transfer.state().id;
    long formerTerm = transfer.state().term;
    recentArrivals.put(id, formerTerm);
    // By then the old node has disowned the client itself, or its death has been noticed.
    nodeContext
        .guard()
        .after(2 * peerRequests.patience(), () -> recentArrivals.remove(id, formerTerm));
    Session session = sessions.create(transfer.state());
    if (transfer.unacked() != null) {
      session.open(new Mailbox(sessionContext.backlog(), transfer.unacked()));
    }
    // A survivor that adopts the session if the old node dies now adds only one, and so loses.
    session.state.term += 2;
    session.answersDue = transfer.answersDue();
    session.unanswered.putAll(transfer.unanswered());
    sessions.install(session, SessionPhase.ARRIVING);
    session.waitingSince -= transfer.waited();
    sessionContext
        .durability()
        .whenSafe(() -> arrive(session, transfer.cursors(), () -> done.succeed(null)));
  }

  private void arrive(Session session, Cursors cursors, Runnable done) {
    if (session.phase != SessionPhase.ARRIVING) {
      done.run();
      return;
    }
    session.phase = SessionPhase.CATCHING_UP;
    sessions.announce(session);
    catchUps.fetch(
        session,
        cursors,
        true,
        entries -> {
          session.phase = SessionPhase.ACTIVE;
          replays.catchUp(session, cursors, entries);
          endCallsOfTheDead(session);
        },
        done);
  }

  /** A page that has moved may have left calls running on a node that has died since. */
  void endCallsOfTheDead() {
    sessions.all().forEach(this::endCallsOfTheDead);
  }

  private void endCallsOfTheDead(Session session) {
    if (!session.isLive() || session.unanswered.isEmpty()) {
      return;
    }
    new TreeMap<>(session.unanswered)
        .forEach(
            (callId, runner) -> {
              Peer peer = peers.find(runner);
              if (!runner.equals(nodeContext.self()) && (peer == null || peer.isDead())) {
                session.reply(callId, null, PendingRequests.outcomeUnknown());
              }
            });
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Asked asked) {
      ResultCallback answer = (value, error) -> peerRequests.answer(asked.request(), value, error);
      if (asked.question() instanceof PeerRequest.FetchSession give) {
        give(peer, give.proof(), answer);
      } else if (asked.question() instanceof PeerRequest.OfferSession take) {
        take(peer.id, take.proof(), answer);
      }
    }
  }

  private void give(Peer to, ResumeCredentials credentials, ResultCallback answer) {
    Session session = sessions.find(credentials.client());
    if (session == null || session.phase != SessionPhase.ACTIVE) {
      answer.fail(notNow());
      return;
    }
    if (!credentials.opens(session.state)) {
      answer.fail(new NowException(ErrorCodes.FORBIDDEN, "Not this client's session"));
      return;
    }
    if (session.sink != null) {
      session.sink.close(CloseReason.REPLACED);
    }
    session.phase = SessionPhase.LEAVING;
    // All that the page has caused here must reach every node before it can cause more elsewhere.
    Runnable send = () -> nodeContext.guard().defer(() -> send(to, session, answer));
    session.handlers.whenIdle(() -> sessionContext.durability().whenSafe(send));
  }

  private void send(Peer to, Session session, ResultCallback answer) {
    if (session.phase != SessionPhase.LEAVING
        || !to.isOpen()
        || ReplayResponder.isBusy(to, nodeContext.options())) {
      session.phase = session.phase == SessionPhase.LEAVING ? SessionPhase.ACTIVE : session.phase;
      answer.fail(notNow());
      return;
    }
    session.sendCorrections();
    Handover handover = new Handover(to.id, progress.cursors().withHeard(session.heardAhead));
    session.phase = SessionPhase.GIVEN;
    given.put(session, handover);
    SessionTransfer transfer =
        new SessionTransfer(
            session.state,
            session.mailbox == null ? null : session.mailbox.toUnacked(),
            handover.cursors,
            nodeContext.now() - session.waitingSince,
            session.answersDue,
            session.unanswered);
    answer.succeed(transfer.toTree());
    String id = session.id();
    nodeContext.guard().after(peerRequests.patience(), () -> takeBack(sessions.find(id), handover));
  }

  @Override
  public void down(Peer peer) {
    new LinkedHashMap<>(given)
        .forEach(
            (session, handover) -> {
              if (handover.to.equals(peer.id)) {
                takeBack(session, handover);
              }
            });
  }

  private void takeBack(@Nullable Session session, Handover handover) {
    if (session != null && given.remove(session, handover)) {
      // This beats the claim that the other node may have made, and that of a node adopting from
      // it.
      session.state.term += 4;
      session.phase = SessionPhase.ARRIVING;
      arrive(session, handover.cursors, () -> {});
    }
  }

  /** Forgets a session that goes on elsewhere. */
  void drop(Session session) {
    if (given.remove(session) != null) {
      disownLater(session.id(), session.state.term);
    }
    sessions.drop(session, CloseReason.REPLACED);
  }

  /**
   * Tells the peers later that this node no longer has a client. A peer with no link to the new
   * node would otherwise list the client here for ever. If it were sent at once, it could overtake
   * the new node's claim, and the client would seem to have left.
   */
  void disownLater(String client, long term) {
    lastGivenTerms.put(client, term);
    Runnable disown =
        () -> {
          if (lastGivenTerms.remove(client, term) && sessions.find(client) == null) {
            links.broadcast(new PeerMessage.Gone(client));
          }
        };
    nodeContext.guard().after(peerRequests.patience(), disown);
  }

  /** Asks the peers to take the sessions whose clients have been away for a while. */
  public void offerAll(long awayFor) {
    if (nodeContext.now() < nextOffersAt) {
      return;
    }
    List<String> takers = peers.staying();
    for (Session session : sessions.all()) {
      if (offered.size() >= MAX_OFFERS) {
        return;
      }
      if (session.phase == SessionPhase.ACTIVE
          && session.sink == null
          && nodeContext.now() - session.waitingSince >= awayFor
          && offered.add(session.id())) {
        peerRequests.ask(
            takers.get(Math.floorMod(turn++, takers.size())),
            nodeContext.options().getDrainTimeout(),
            new PeerRequest.OfferSession(ResumeCredentials.of(session.state)),
            (value, error) -> offered.remove(session.id()));
      }
    }
    nextOffersAt = nodeContext.now() + OFFER_INTERVAL;
  }
}
