package io.nowbridge.impl.move;

import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.HybridClock;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionContext;
import io.nowbridge.impl.session.SessionPhase;
import io.nowbridge.impl.session.Sessions;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Adopts a dead node's sessions as orphans, which have no mailbox. An orphan is revived when its
 * client returns and says what it has seen.
 *
 * <p>It is never revived for a client whose cursors show that it went on with its node after the
 * backup.
 */
public final class OrphanSessions {
  /** How far a node may have been behind with its entries or its backup when it died. */
  static final long LAG = 10_000 * HybridClock.PER_MILLI;

  /** A node that was heard from this much after this one lost it was not dead, but cut off. */
  private static final long OUTLIVED = 2_000 * HybridClock.PER_MILLI;

  private final SessionContext sessionContext;
  private final NodeContext nodeContext;
  private final ClientDirectory directory;
  private final Sessions sessions;
  private final CatchUpFetcher catchUps;
  private final SessionReplays replays;

  public OrphanSessions(
      SessionContext sessionContext,
      ClientDirectory directory,
      Sessions sessions,
      CatchUpFetcher catchUps,
      SessionReplays replays) {
    this.sessionContext = sessionContext;
    this.nodeContext = sessionContext.nodeContext();
    this.directory = directory;
    this.sessions = sessions;
    this.catchUps = catchUps;
    this.replays = replays;
  }

  /** Returns false if the client has found another node. Otherwise {@code done} runs in time. */
  boolean adopt(Peer dead, String id, @Nullable SessionState saved, Runnable done) {
    ClientDirectory.Listing listing = directory.find(id);
    if (listing == null || !listing.node().equals(dead.id)) {
      return false;
    }
    Session held = sessions.find(id);
    if (held != null) {
      if (held.phase != SessionPhase.ARRIVING || held.state.term > listing.term()) {
        return false;
      }
      // While this node backed its copy up, another claimed the session and then died too.
      sessions.drop(held, CloseReason.REPLACED);
    }
    SessionState state = saved != null ? saved : placeholder(id, listing);
    state.term = listing.term() + 1;
    long changedAt = state.changedAt;
    Session session = sessions.create(state);
    if (state.orphanOf.isEmpty()) {
      session.step(new SessionChange.Orphaned(dead.id, dead.lastContact()));
    }
    sessions.install(session, SessionPhase.ARRIVING);
    // After the claim, the others would look for the session only in this node's backup.
    sessionContext.durability().whenSafe(() -> claim(dead, session, changedAt, done));
    return true;
  }

  private void claim(Peer dead, Session session, long changedAt, Runnable done) {
    ClientDirectory.Listing listing = directory.find(session.id());
    boolean isUnclaimed = dead.isDead() && listing != null && listing.node().equals(dead.id);
    if (session.phase == SessionPhase.ARRIVING && !isUnclaimed) {
      sessions.drop(session, CloseReason.REPLACED);
    }
    if (session.phase != SessionPhase.ARRIVING) {
      nodeContext.guard().defer(done);
      return;
    }
    session.phase = SessionPhase.CATCHING_UP;
    sessions.announce(session);
    Cursors cursors = Cursors.allAt(Math.max(0, dead.processed - LAG));
    catchUps.fetch(
        session,
        cursors,
        false,
        entries -> {
          session.phase = SessionPhase.ACTIVE;
          entries.removeIf(entry -> entry.stamp() < changedAt && isUnsafeToRepeat(entry));
          if (session.state.secret.startsWith(SessionState.STAND_IN)) {
            skipEarlierJoins(session, dead.lastContact(), entries);
          }
          replays.catchUp(session, cursors, entries);
        },
        done);
  }

  /**
   * Whether an entry changes a session but leaves no record in {@link SessionState#applied}. If it
   * is older than the backup, a write has replaced the client's own value already, or lost to a
   * later one. A group's removal would take out a client whose add arrived after it; the members
   * that its node knew of each get a leave of their own.
   */
  private static boolean isUnsafeToRepeat(Entry entry) {
    return entry.action() instanceof EntryAction.Write
        || entry.action() instanceof EntryAction.Clear;
  }

  /**
   * A placeholder has the groups that its node last announced, but no record of the entries that
   * led there. Applying those again would run their listeners again.
   */
  private static void skipEarlierJoins(Session session, long upTo, Collection<Entry> entries) {
    for (Entry entry : entries) {
      if (entry.action() instanceof EntryAction.ChangeMembership
          && entry.stamp() <= upTo
          && entry.stamp() > session.state.applied.getOrDefault(entry.origin(), 0L)) {
        session.step(new SessionChange.Applied(entry.origin(), entry.stamp()));
      }
    }
  }

  /** For a client whose backup is lost. Nobody can resume it, but its leave still fires. */
  private SessionState placeholder(String id, ClientDirectory.Listing listing) {
    String secret = SessionState.STAND_IN + Secrets.random(nodeContext.machine(), 18);
    SessionState state = new SessionState(id, secret, "", List.of(), nodeContext.clock().next());
    listing.groups().forEach(group -> state.apply(new SessionChange.Joined(group, state.openedAt)));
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
    session.phase = SessionPhase.REVIVING;
    Runnable revived =
        () -> {
          session.phase =
              session.phase == SessionPhase.REVIVING ? SessionPhase.ACTIVE : session.phase;
          done.run();
        };
    catchUps.fetch(
        session,
        cursors,
        true,
        entries -> {
          session.open(new Mailbox(sessionContext.backlog(), client.received()));
          state.received = Math.max(state.received, client.acked());
          state.term++;
          session.step(new SessionChange.Epoch(state.epoch + 1));
          session.step(new SessionChange.Orphaned("", 0));
          sessions.announce(session);
          replays.redeliver(session, cursors, entries);
          nodeContext.counters().recoveries++;
        },
        // The new epoch must be safe before the client hears of it, or it could be used twice.
        () -> sessionContext.durability().whenSafe(revived));
  }

  /** Whether the client went on with its node after the backup that this orphan was made from. */
  private static boolean wentOnElsewhere(SessionState state, Cursors cursors) {
    return cursors.of(state.orphanOf) > state.orphanedAt + OUTLIVED;
  }
}
