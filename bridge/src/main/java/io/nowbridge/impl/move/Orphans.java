package io.nowbridge.impl.move;

import io.nowbridge.impl.directory.Roster;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.protocol.Step;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.HybridClock;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Phase;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.session.Upkeep;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Adopts a dead node's sessions, and revives each when its client says what it has seen. */
public final class Orphans {
  /** How far a node may have been behind with its entries or its backup when it died. */
  static final long LAG = 10_000 * HybridClock.PER_MILLI;

  /** A node that was heard from this much after this one lost it was not dead, but cut off. */
  private static final long OUTLIVED = 2_000 * HybridClock.PER_MILLI;

  private final Upkeep upkeep;
  private final Basics basics;
  private final Roster roster;
  private final Sessions sessions;
  private final CatchUps catchUps;
  private final Replays replays;

  public Orphans(
      Upkeep upkeep, Roster roster, Sessions sessions, CatchUps catchUps, Replays replays) {
    this.upkeep = upkeep;
    this.basics = upkeep.basics();
    this.roster = roster;
    this.sessions = sessions;
    this.catchUps = catchUps;
    this.replays = replays;
  }

  /** Returns false if the client has found another node. Otherwise {@code done} runs in time. */
  boolean adopt(Peer dead, String id, @Nullable SessionState saved, Runnable done) {
    Roster.Listing listing = roster.find(id);
    if (listing == null || !listing.node().equals(dead.id) || sessions.find(id) != null) {
      return false;
    }
    SessionState state = saved != null ? saved : placeholder(id, listing);
    state.term = listing.term() + 1;
    long changedAt = state.changedAt;
    Session session = sessions.create(state);
    if (state.orphanOf.isEmpty()) {
      session.step(new Step.Orphaned(dead.id, dead.lastContact()));
    }
    sessions.install(session, Phase.CATCHING_UP);
    sessions.announce(session);
    Cursors cursors = Cursors.allAt(Math.max(0, dead.processed - LAG));
    catchUps.fetch(
        session,
        cursors,
        false,
        entries -> {
          session.phase = Phase.ACTIVE;
          // An older write has replaced the client's own value already, or lost to a later one.
          entries.removeIf(entry -> entry.kind() == Action.Kind.WRITE && entry.stamp() < changedAt);
          replays.catchUp(session, cursors, entries);
        },
        done);
    return true;
  }

  /** For a client whose backup is lost. Nobody can resume it, but its leave still fires. */
  private SessionState placeholder(String id, Roster.Listing listing) {
    String secret = SessionState.STAND_IN + Secrets.random(basics.machine(), 18);
    SessionState state = new SessionState(id, secret, "", List.of(), basics.clock().next());
    listing.groups().forEach(group -> state.apply(new Step.Joined(group, state.openedAt)));
    return state;
  }

  /** Gives an orphan a mailbox with what its client has not seen, or ends it if that is gone. */
  public void revive(Session session, PageMessage.Resume client, Runnable done) {
    SessionState state = session.state;
    Cursors cursors = client.cursors().withDefault(state.openedAt);
    if (state.forgottenUpTo > cursors.others() || wentOnElsewhere(state, cursors)) {
      sessions.endWithGap(session);
      done.run();
      return;
    }
    session.phase = Phase.REVIVING;
    Runnable revived =
        () -> {
          session.phase = session.phase == Phase.REVIVING ? Phase.ACTIVE : session.phase;
          done.run();
        };
    catchUps.fetch(
        session,
        cursors,
        true,
        entries -> {
          session.open(new Mailbox(upkeep.backlog(), client.received()));
          state.received = Math.max(state.received, client.acked());
          state.term++;
          session.step(new Step.Epoch(state.epoch + 1));
          session.step(new Step.Orphaned("", 0));
          sessions.announce(session);
          replays.redeliver(session, cursors, entries);
          basics.counters().recoveries++;
        },
        // The new epoch must be safe before the client hears of it, or it could be used twice.
        () -> upkeep.keeper().whenSafe(revived));
  }

  /** Whether the client went on with its node after the backup that this orphan was made from. */
  private static boolean wentOnElsewhere(SessionState state, Cursors cursors) {
    return cursors.of(state.orphanOf) > state.orphanedAt + OUTLIVED;
  }
}
