package io.nowbridge.impl.node;

import io.nowbridge.impl.call.Requests;
import io.nowbridge.impl.call.Secrets;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.cluster.HybridClock;
import io.nowbridge.impl.cluster.Journal;
import io.nowbridge.impl.cluster.Peer;
import io.nowbridge.impl.cluster.Remains;
import io.nowbridge.impl.group.Roster;
import io.nowbridge.impl.namespace.Change;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.wire.Fields;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Carries on for a dead node. Every survivor applies what it had backed up but not delivered; one
 * adopts its sessions; and each of those is revived when its client says what it has seen.
 */
final class Recovery {
  private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);
  private static final long READ_TIMEOUT = 5_000;
  private static final int READ_ATTEMPTS = 3;
  private static final long READ_RETRY_DELAY = 200;

  /** Each survivor in turn gives those before it this long to adopt the sessions. */
  private static final long ADOPTION_STAGGER = 1_500;

  /** How long it may take the other survivors to notice the same death. */
  private static final long NOTICE_TIME = 2_000;

  /** How far a node may have been behind with its entries or its backup when it died. */
  private static final long LAG = 10_000 * HybridClock.PER_MILLI;

  /** A node that was heard from this much after this one lost it was not dead, but cut off. */
  private static final long OUTLIVED = 2_000 * HybridClock.PER_MILLI;

  private static final class Death {
    final Peer peer;
    final long at;
    @Nullable Journal journal;

    Death(Peer peer, long at) {
      this.peer = peer;
      this.at = at;
    }
  }

  private final Node node;
  private final Cluster cluster;
  private final Map<String, Death> deaths = new HashMap<>();

  Recovery(Node node, Cluster cluster) {
    this.node = node;
    this.cluster = cluster;
  }

  boolean isReading() {
    return deaths.values().stream().anyMatch(death -> death.journal == null);
  }

  Map<String, Journal> journals() {
    Map<String, Journal> journals = new HashMap<>();
    deaths.forEach(
        (id, death) -> {
          if (death.journal != null) {
            journals.put(id, death.journal);
          }
        });
    return journals;
  }

  List<String> justDied() {
    long since = node.lock.now() - NOTICE_TIME;
    return deaths.values().stream()
        .filter(death -> death.at > since)
        .map(death -> death.peer.id)
        .toList();
  }

  void recover(Peer peer) {
    if (!deaths.isEmpty() && peer.wasMet() && !peer.hasLeft()) {
      // Two deaths close together can take both copies of this node's own backup.
      cluster.backup.rewrite();
    }
    Death death = new Death(peer, node.lock.now());
    deaths.put(peer.id, death);
    long processed = peer.processed;
    read(
        death,
        () -> Remains.readChunks(cluster.store, peer.id),
        chunks -> new Remains(chunks, processed),
        READ_ATTEMPTS,
        remains -> applyRemains(death, remains));
  }

  /** The node was only cut off or frozen, and speaks for itself again. */
  void returned(Peer peer) {
    deaths.remove(peer.id);
  }

  private boolean isCurrent(Death death) {
    return deaths.get(death.peer.id) == death && death.peer.isDead();
  }

  /** Reads and decodes records off the loop. If the store cannot answer, it counts as empty. */
  private <T> void read(
      Death death,
      Supplier<CompletionStage<Map<String, byte[]>>> records,
      Function<Map<String, byte[]>, T> decode,
      int attempts,
      Consumer<T> then) {
    CompletionStage<Map<String, byte[]>> read =
        attempts == 0
            ? CompletableFuture.completedFuture(Map.of())
            : records
                .get()
                .toCompletableFuture()
                .copy()
                .orTimeout(READ_TIMEOUT, TimeUnit.MILLISECONDS);
    node.lock.when(
        read.thenCompose(
            found ->
                node.lock
                    .context()
                    .executeBlocking(() -> decode.apply(found), false)
                    .toCompletionStage()),
        result -> {
          if (isCurrent(death)) {
            then.accept(result);
          }
        },
        error -> {
          LOG.warn("Could not read the backup of " + death.peer + ": " + error);
          if (isCurrent(death) && attempts > 0) {
            node.lock.after(
                READ_RETRY_DELAY, () -> read(death, records, decode, attempts - 1, then));
          }
        });
  }

  private void applyRemains(Death death, Remains remains) {
    Peer peer = death.peer;
    for (Entry entry : peer.wasMet() ? remains.unseen() : List.<Entry>of()) {
      node.lock.defer(
          () -> {
            node.clock.observe(entry.stamp());
            peer.processed = entry.stamp();
            node.effects.apply(entry);
          });
    }
    node.lock.defer(
        () -> {
          death.journal = remains.journal;
          shareLastWrites(peer);
          node.sessions.all().forEach(this::endCallsOfTheDead);
          long rank =
              cluster.stayingPeers().stream().filter(id -> id.compareTo(node.id) < 0).count();
          node.lock.after(rank * ADOPTION_STAGGER, () -> adoptIfUnclaimed(death, remains));
          node.lock.after(node.retention(), () -> forget(death));
        });
  }

  /** A page that has moved may have left calls running on a node that has died since. */
  void endCallsOfTheDead(Session session) {
    if (session.status != Session.Status.ACTIVE || session.unanswered.isEmpty()) {
      return;
    }
    Map.copyOf(session.unanswered)
        .forEach(
            (callId, runner) -> {
              Peer peer = cluster.peers.find(runner);
              if (!runner.equals(node.id) && (peer == null || peer.isDead())) {
                session.reply(callId, null, Requests.outcomeUnknown());
              }
            });
  }

  /** A write that was never backed up may still have reached some of the survivors. */
  private void shareLastWrites(Peer peer) {
    node.layers.forEach(
        (group, layer) -> {
          for (Change change : layer.changes()) {
            if (change.stamp().origin().equals(peer.id)
                && change.stamp().time() > peer.processed - LAG) {
              node.tellPeers("change", group, change.toTree());
            }
          }
        });
  }

  private void adoptIfUnclaimed(Death death, Remains remains) {
    String dead = death.peer.id;
    if (!isCurrent(death) || node.roster.heldBy(dead).isEmpty()) {
      return;
    }
    read(
        death,
        () -> Remains.readSessions(cluster.store, dead),
        remains::sessions,
        READ_ATTEMPTS,
        saved -> {
          Set<String> orphans = node.roster.heldBy(dead);
          LOG.info("Taking over " + orphans.size() + " clients of " + death.peer);
          orphans.forEach(id -> adopt(death.peer, id, saved.get(id)));
        });
  }

  private void adopt(Peer dead, String id, @Nullable SessionState saved) {
    Roster.Listing listing = node.roster.find(id);
    if (listing == null || node.sessions.find(id) != null) {
      return;
    }
    SessionState state = saved != null ? saved : placeholder(id, listing);
    state.term = listing.term() + 1;
    long changedAt = state.changedAt;
    Session session = new Session(node, state);
    if (state.orphanOf.isEmpty()) {
      session.step("orphan", dead.id, dead.processed);
    }
    node.sessions.install(session, Session.Status.ARRIVING);
    node.sessions.announce(session);
    cluster.catchUps.fetch(
        session,
        Map.of(Cluster.OTHERS, Math.max(0, dead.processed - LAG)),
        false,
        entries -> {
          session.status = Session.Status.ACTIVE;
          for (Entry entry : entries) {
            // An older write has replaced the client's own value already, or lost to a later one.
            boolean stale = entry.kind() == Entry.Kind.WRITE && entry.stamp() < changedAt;
            if (!stale && session.status == Session.Status.ACTIVE) {
              node.effects.catchUp(session, entry);
            }
          }
        },
        () -> {});
  }

  /** For a client whose backup is lost. Nobody can resume it, but its leave still fires. */
  private SessionState placeholder(String id, Roster.Listing listing) {
    SessionState state = new SessionState(id, Secrets.random(18), "", List.of(), node.clock.next());
    listing
        .groups()
        .forEach(group -> state.apply(new Fields(Fields.row("join", group, state.openedAt))));
    return state;
  }

  /** Gives an orphan a mailbox with what its client has not seen, or ends it if that is gone. */
  void revive(Session session, Resumption.Request client, Runnable done) {
    SessionState state = session.state;
    Map<String, Long> cursors = new HashMap<>(client.cursors());
    cursors.putIfAbsent(Cluster.OTHERS, state.openedAt);
    if (state.forgottenUpTo > cursors.getOrDefault(Cluster.OTHERS, 0L)
        || wentOnElsewhere(state, cursors)) {
      node.sessions.endWithGap(session);
      done.run();
      return;
    }
    session.busy = true;
    cluster.catchUps.fetch(
        session,
        cursors,
        true,
        entries -> {
          session.mailbox = new Mailbox(node.sessions.backlog, client.received());
          state.received = Math.max(state.received, client.acked());
          state.term++;
          session.step("epoch", state.epoch + 1);
          session.step("orphan", "", 0);
          node.sessions.announce(session);
          entries.forEach(entry -> node.effects.redeliver(session, entry));
          CatchUps.conclude(node, session);
          node.stats.recoveries++;
        },
        // The new epoch must be safe before the client hears of it, or it could be used twice.
        () ->
            node.whenSafe(
                () -> {
                  session.busy = false;
                  done.run();
                }));
  }

  /** Whether the client went on with its node after the backup that this orphan was made from. */
  private static boolean wentOnElsewhere(SessionState state, Map<String, Long> cursors) {
    return cursors.getOrDefault(state.orphanOf, 0L) > state.orphanedAt + OUTLIVED;
  }

  /**
   * A node that was only cut off no longer has this client, so a copy made from its backup is void.
   */
  void disowned(Peer peer, @Nullable Session session) {
    if (session != null
        && session.status != Session.Status.GIVEN
        && session.state.orphanOf.equals(peer.id)) {
      String id = session.state.id;
      node.sessions.drop(session, Farewell.REPLACED);
      node.sessions.gone(id, node.id, null, null);
      node.tellPeers("gone", id, null, null);
    }
  }

  private void forget(Death death) {
    if (isCurrent(death)) {
      deaths.remove(death.peer.id);
      if (!cluster.discovery.isMember(death.peer)) {
        node.lock.when(
            cluster.store.forget(death.peer.id),
            v -> {},
            error -> LOG.warn("Could not remove the backup of " + death.peer + ": " + error));
      }
    }
  }
}
