package io.nowbridge.impl.move;

import io.nowbridge.NowException;
import io.nowbridge.impl.directory.Progress;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.link.Talk;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.protocol.Parcel;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.Proof;
import io.nowbridge.impl.protocol.Question;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Requests;
import io.nowbridge.impl.runtime.Slices;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Phase;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.session.Upkeep;
import io.nowbridge.impl.wire.Errors;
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
public final class Handovers implements Links.Listener {
  private static final int MAX_OFFERS = Slices.SIZE;

  /** Of one node at a time. It sends those that became safe together in one step. */
  private static final int MAX_AWAITED = 2 * Slices.SIZE;

  /** Sessions that are asked for together share each later message and write of the backup. */
  private static final long GATHER_TIME = 20;

  private static final long OFFER_INTERVAL = 100;

  private record Given(String to, Cursors cursors) {}

  private final Upkeep upkeep;
  private final Basics basics;
  private final Peers peers;
  private final Links links;
  private final Talk talk;
  private final Progress progress;
  private final Sessions sessions;
  private final CatchUps catchUps;
  private final Replays replays;
  private final Map<Session, Given> given = new LinkedHashMap<>();
  private final Set<String> offered = new HashSet<>();
  private final Map<String, Long> lastGivenTerms = new HashMap<>();
  private final Map<String, Integer> awaited = new HashMap<>();
  private final Gatherer requests;
  private long nextOffersAt;
  private int turn;

  public Handovers(
      Upkeep upkeep,
      Peers peers,
      Links links,
      Talk talk,
      Progress progress,
      Sessions sessions,
      CatchUps catchUps,
      Replays replays) {
    this.upkeep = upkeep;
    this.basics = upkeep.basics();
    this.peers = peers;
    this.links = links;
    this.talk = talk;
    this.progress = progress;
    this.sessions = sessions;
    this.catchUps = catchUps;
    this.replays = replays;
    this.requests = new Gatherer(basics.turns(), GATHER_TIME);
  }

  private static NowException notNow() {
    return new NowException(Errors.UNAVAILABLE, "The session is on the move");
  }

  public boolean canTakeFrom(String holder) {
    return !links.isDraining()
        && peers.isOpen(holder)
        && awaited.getOrDefault(holder, 0) < MAX_AWAITED;
  }

  /** Fetches a session. Fails with {@code forbidden} if it is someone else's; else try again. */
  public void take(String holder, Proof proof, Answer done) {
    if (!canTakeFrom(holder) || sessions.find(proof.client()) != null) {
      done.fail(notNow());
      return;
    }
    Answer arrived =
        (value, error) -> {
          awaited.computeIfPresent(holder, (node, count) -> count == 1 ? null : count - 1);
          if (error != null || sessions.find(proof.client()) != null) {
            done.fail(error != null ? error : notNow());
          } else {
            install(Parcel.fromTree(value), done);
          }
        };
    awaited.merge(holder, 1, Integer::sum);
    requests.add(() -> talk.ask(holder, talk.patience(), new Question.Give(proof), arrived));
  }

  /** Whether a session that this node has asked for may still come. */
  public boolean awaitsAny() {
    return !awaited.isEmpty();
  }

  private void install(Parcel parcel, Answer done) {
    Session session = sessions.create(parcel.state());
    if (parcel.mail() != null) {
      session.open(new Mailbox(upkeep.backlog(), parcel.mail()));
    }
    // By two, to beat a survivor that adopts the session if the old holder dies now.
    session.state.term += 2;
    session.answersDue = parcel.answersDue();
    session.unanswered.putAll(parcel.unanswered());
    sessions.install(session, Phase.ARRIVING);
    session.waitingSince -= parcel.waited();
    upkeep.keeper().whenSafe(() -> arrive(session, parcel.cursors(), () -> done.succeed(null)));
  }

  private void arrive(Session session, Cursors cursors, Runnable done) {
    if (session.phase != Phase.ARRIVING) {
      done.run();
      return;
    }
    session.phase = Phase.CATCHING_UP;
    sessions.announce(session);
    catchUps.fetch(
        session,
        cursors,
        true,
        entries -> {
          session.phase = Phase.ACTIVE;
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
              if (!runner.equals(basics.self()) && (peer == null || peer.isDead())) {
                session.reply(callId, null, Requests.outcomeUnknown());
              }
            });
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Asked asked) {
      Answer answer = (value, error) -> talk.answer(asked.request(), value, error);
      if (asked.question() instanceof Question.Give give) {
        give(peer, give.proof(), answer);
      } else if (asked.question() instanceof Question.Take take) {
        take(peer.id, take.proof(), answer);
      }
    }
  }

  private void give(Peer to, Proof proof, Answer answer) {
    Session session = sessions.find(proof.client());
    if (session == null || session.phase != Phase.ACTIVE) {
      answer.fail(notNow());
      return;
    }
    if (!proof.opens(session.state)) {
      answer.fail(new NowException(Errors.FORBIDDEN, "Not this client's session"));
      return;
    }
    if (session.outlet != null) {
      session.outlet.close(Farewell.REPLACED);
    }
    session.phase = Phase.LEAVING;
    // All that the page has caused here must reach every node before it can cause more elsewhere.
    Runnable send = () -> basics.turns().defer(() -> send(to, session, answer));
    session.handlers.whenIdle(() -> upkeep.keeper().whenSafe(send));
  }

  private void send(Peer to, Session session, Answer answer) {
    if (session.phase != Phase.LEAVING || !to.isOpen() || Journals.isBusy(to, basics.options())) {
      session.phase = session.phase == Phase.LEAVING ? Phase.ACTIVE : session.phase;
      answer.fail(notNow());
      return;
    }
    session.sendCorrections();
    Given gift = new Given(to.id, progress.cursors().withHeard(session.heardAhead));
    session.phase = Phase.GIVEN;
    given.put(session, gift);
    Parcel parcel =
        new Parcel(
            session.state,
            session.mailbox == null ? null : session.mailbox.toMail(),
            gift.cursors,
            basics.now() - session.waitingSince,
            session.answersDue,
            session.unanswered);
    answer.succeed(parcel.toTree());
    String id = session.id();
    basics.turns().after(talk.patience(), () -> takeBack(sessions.find(id), gift));
  }

  @Override
  public void down(Peer peer) {
    new LinkedHashMap<>(given)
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
      session.phase = Phase.ARRIVING;
      arrive(session, gift.cursors, () -> {});
    }
  }

  /** Forgets a session that goes on elsewhere. */
  void drop(Session session) {
    if (given.remove(session) != null) {
      disownLater(session.id(), session.state.term);
    }
    sessions.drop(session, Farewell.REPLACED);
  }

  /**
   * A node that has no link to the new holder would list the client here for ever. Said at once,
   * this could overtake the new holder's claim, and the client would seem to have left.
   */
  void disownLater(String client, long term) {
    lastGivenTerms.put(client, term);
    Runnable disown =
        () -> {
          if (lastGivenTerms.remove(client, term) && sessions.find(client) == null) {
            links.broadcast(new PeerMessage.Gone(client));
          }
        };
    basics.turns().after(talk.patience(), disown);
  }

  /** Asks the peers to take the sessions whose clients have been away for a while. */
  public void offerAll(long awayFor) {
    if (basics.now() < nextOffersAt) {
      return;
    }
    List<String> takers = peers.staying();
    for (Session session : sessions.all()) {
      if (offered.size() >= MAX_OFFERS) {
        return;
      }
      if (session.phase == Phase.ACTIVE
          && session.outlet == null
          && basics.now() - session.waitingSince >= awayFor
          && offered.add(session.id())) {
        talk.ask(
            takers.get(Math.floorMod(turn++, takers.size())),
            basics.options().getDrainTimeout(),
            new Question.Take(Proof.of(session.state)),
            (value, error) -> offered.remove(session.id()));
      }
    }
    nextOffersAt = basics.now() + OFFER_INTERVAL;
  }
}
