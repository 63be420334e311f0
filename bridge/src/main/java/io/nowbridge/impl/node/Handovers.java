package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.cluster.Peer;
import io.nowbridge.impl.group.Roster;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Moves sessions between live nodes. The old holder keeps its copy until the new one has backed the
 * session up and claimed it, so that either may die at any point.
 */
final class Handovers {
  private static final Farewell MOVED = Farewell.REPLACED;
  private static final int MAX_OFFERS = 64;

  private record Given(String to, Map<String, Long> cursors) {}

  private final Node node;
  private final Cluster cluster;
  private final Map<Session, Given> given = new HashMap<>();
  private final Set<String> offered = new HashSet<>();
  private int turn;

  Handovers(Node node, Cluster cluster) {
    this.node = node;
    this.cluster = cluster;
  }

  private static NowException notNow() {
    return new NowException(Errors.UNAVAILABLE, "The session is on the move");
  }

  /** Fetches a session. Fails with {@code forbidden} if it is someone else's; else try again. */
  void take(String holder, String id, String secret, String identity, Answer done) {
    if (node.lifecycle.isDraining() || node.sessions.find(id) != null) {
      done.fail(notNow());
      return;
    }
    Answer arrived =
        (value, error) -> {
          if (error != null || node.sessions.find(id) != null) {
            done.fail(error != null ? error : notNow());
          } else {
            install(Fields.of(value), done);
          }
        };
    cluster.ask(holder, 2 * node.options.getNodeTimeout(), arrived, "give", id, secret, identity);
  }

  private void install(Fields parcel, Answer done) {
    Session session = new Session(node, SessionState.fromTree(parcel.fields(0)));
    session.mailbox =
        parcel.get(1) == null ? null : Mailbox.fromTree(node.sessions.backlog, parcel.fields(1));
    // By two, to beat a survivor that adopts the session if the old holder dies now.
    session.state.term += 2;
    session.answersDue = (int) parcel.count(4);
    parcel.rows(5).forEach(call -> session.unanswered.put(call.count(0), call.text(1)));
    node.sessions.install(session, Session.Status.ARRIVING);
    session.waitingSince -= parcel.count(3);
    node.whenSafe(() -> arrive(session, parcel.counts(2), () -> done.succeed(null)));
  }

  private void arrive(Session session, Map<String, Long> cursors, Runnable done) {
    if (session.status != Session.Status.ARRIVING) {
      done.run();
      return;
    }
    node.sessions.announce(session);
    cluster.catchUps.fetch(
        session,
        cursors,
        true,
        entries -> {
          session.status = Session.Status.ACTIVE;
          for (Entry entry : entries) {
            if (session.status == Session.Status.ACTIVE) {
              node.effects.catchUp(session, entry);
            }
          }
          cluster.recovery.endCallsOfTheDead(session);
          CatchUps.conclude(node, session);
        },
        done);
  }

  /** Serves {@link #take}. */
  void give(Peer to, Fields request, Answer answer) {
    Session session = node.sessions.active(request.text(0));
    if (session == null || session.busy) {
      answer.fail(notNow());
      return;
    }
    if (!Resumption.isOwner(session.state, request.text(1), request.text(2))) {
      answer.fail(new NowException(Errors.FORBIDDEN, "Not this client's session"));
      return;
    }
    if (session.connection != null) {
      session.connection.close(MOVED);
    }
    session.busy = true;
    // All that the page has caused here must reach every node before it can cause more elsewhere.
    session.whenIdle(() -> node.whenSafe(() -> node.lock.defer(() -> send(to, session, answer))));
  }

  private void send(Peer to, Session session, Answer answer) {
    session.busy = false;
    if (session.status != Session.Status.ACTIVE || !to.isOpen()) {
      answer.fail(notNow());
      return;
    }
    Given gift = new Given(to.id, cluster.cursors());
    session.status = Session.Status.GIVEN;
    given.put(session, gift);
    Object mailbox = session.mailbox == null ? null : session.mailbox.toTree();
    List<?> unanswered =
        session.unanswered.entrySet().stream()
            .map(call -> Fields.row(call.getKey(), call.getValue()))
            .toList();
    long waited = node.lock.now() - session.waitingSince;
    answer.succeed(
        Fields.row(
            session.state.toTree(), mailbox, gift.cursors, waited, session.answersDue, unanswered));
    String id = session.state.id;
    node.lock.after(
        2 * node.options.getNodeTimeout(), () -> takeBack(node.sessions.find(id), gift));
  }

  void takeBackFrom(Peer peer) {
    Map.copyOf(given)
        .forEach(
            (session, gift) -> {
              if (gift.to.equals(peer.id)) {
                takeBack(session, gift);
              }
            });
  }

  private void takeBack(@Nullable Session session, Given gift) {
    if (session != null && given.remove(session, gift)) {
      // Past the claim that the other node may have made, and that of whoever adopts from it.
      session.state.term += 4;
      session.status = Session.Status.ARRIVING;
      arrive(session, gift.cursors, () -> {});
    }
  }

  /** Another node says that it holds a client. If this one does too, one copy has to go. */
  void claimed(String id, String claimant, long term, boolean isOrphan) {
    Session session = node.sessions.find(id);
    if (session == null) {
      return;
    }
    SessionState state = session.state;
    boolean wasGiven = session.status == Session.Status.GIVEN;
    boolean outranked = Roster.beats(claimant, term, node.id, state.term);
    if (outranked && (wasGiven || !isOrphan || session.mailbox == null)) {
      given.remove(session);
      node.sessions.drop(session, MOVED);
      if (!wasGiven) {
        node.tellPeers("gone", id, null, null);
      }
    } else if (!wasGiven) {
      // A node that was only cut off has the real session; an orphan is made from its backup.
      state.term = outranked ? term + 1 : state.term;
      if (session.announced) {
        node.sessions.announce(session);
      }
    }
  }

  /** Asks the peers to take the sessions whose clients have been away for a while. */
  void offerAll(long awayFor) {
    List<String> peers = cluster.stayingPeers();
    for (Session session : List.copyOf(node.sessions.all())) {
      SessionState state = session.state;
      if (offered.size() < MAX_OFFERS
          && session.status == Session.Status.ACTIVE
          && session.connection == null
          && !session.busy
          && node.lock.now() - session.waitingSince >= awayFor
          && offered.add(state.id)) {
        String peer = peers.get(Math.floorMod(turn++, peers.size()));
        Answer done = (value, error) -> offered.remove(state.id);
        cluster.ask(
            peer,
            node.options.getDrainTimeout(),
            done,
            "take",
            state.id,
            state.secret,
            state.identity);
      }
    }
  }
}
