package io.nowbridge.impl.move;

import io.nowbridge.impl.group.Variables;
import io.nowbridge.impl.link.Discovery;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.link.Talk;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.Feature;
import io.nowbridge.impl.protocol.Question;
import io.nowbridge.impl.route.Entries;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.store.ClusterStore;
import io.nowbridge.impl.store.Journal;
import io.nowbridge.impl.store.Keeper;
import io.nowbridge.impl.store.Remains;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.List;

/**
 * Carries on for a dead node. Every survivor applies what it had backed up but not delivered, and
 * reads its sessions for {@link Estates}.
 */
public final class Recovery implements Links.Listener {
  private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);

  /** The parts that act on what a dead node has left. */
  public record Heirs(
      Entries entries, Variables variables, Gaps gaps, Handovers handovers, Estates estates) {}

  private final Basics basics;
  private final Turns turns;
  private final Peers peers;
  private final Talk talk;
  private final Discovery discovery;
  private final ClusterStore store;
  private final Keeper keeper;
  private final Deaths deaths;
  private final Heirs heirs;
  private final BackupReader reader;

  public Recovery(
      Basics basics,
      Peers peers,
      Talk talk,
      Discovery discovery,
      ClusterStore store,
      Keeper keeper,
      Deaths deaths,
      Heirs heirs) {
    this.basics = basics;
    this.turns = basics.turns();
    this.peers = peers;
    this.talk = talk;
    this.discovery = discovery;
    this.store = store;
    this.keeper = keeper;
    this.deaths = deaths;
    this.heirs = heirs;
    this.reader = new BackupReader(turns, deaths);
  }

  /** The node was only cut off or frozen, and speaks for itself again. */
  @Override
  public void opened(Peer peer, long processedByPeer) {
    deaths.remove(peer);
  }

  @Override
  public void died(Peer peer) {
    if (!deaths.isEmpty() && peer.wasMet() && !peer.hasLeft()) {
      // Two deaths close together can take both copies of this node's own backup.
      keeper.rewrite();
    }
    Deaths.Death death = deaths.add(peer);
    long processed = peer.processed;
    reader.read(
        death,
        () -> Remains.readJournal(store, peer.id),
        records -> new Remains(records, processed),
        remains -> applyRemains(death, remains));
  }

  /** Whether a dead node has clients that only this one may know of, and has yet to adopt. */
  public boolean owesAdoption() {
    return deaths.anyMatch(heirs.estates::isOwed);
  }

  private void applyRemains(Deaths.Death death, Remains remains) {
    Peer peer = death.peer;
    if (peer.wasMet() && remains.journal.lacksAny(peer.processed)) {
      makeUpForHole(peer, remains.journal);
    }
    for (Entry entry : peer.wasMet() ? remains.unseen() : List.<Entry>of()) {
      turns.defer(
          () -> {
            basics.clock().observe(entry.stamp());
            peer.processed = entry.stamp();
            heirs.entries.apply(entry);
          });
    }
    turns.defer(
        () -> {
          death.journal = remains.journal;
          // A write that was never backed up may still have reached some of the survivors.
          long recently = peer.processed - Orphans.LAG;
          heirs.variables.share(null, change -> Variables.isAfter(change, peer.id, recently));
          heirs.handovers.endCallsOfTheDead();
          readSessions(death, remains);
          turns.after(basics.settings().retention(), () -> forget(death));
        });
  }

  /** The dead node's link to this one was down for longer than its backup reaches. */
  private void makeUpForHole(Peer dead, Journal journal) {
    heirs.gaps.endSessionsThatMissed(dead, journal.goneAfter(dead.processed));
    for (Peer peer : peers.all()) {
      if (peer.reads(Feature.LOST_WRITES)) {
        talk.ask(peer.id, 0, new Question.WritesOf(dead.id, dead.processed), null);
      }
    }
  }

  private void readSessions(Deaths.Death death, Remains remains) {
    if (heirs.estates.isOwed(death)) {
      reader.read(
          death,
          () -> Remains.readSessions(store, death.peer.id),
          remains::sessions,
          saved -> heirs.estates.open(death, saved));
    }
  }

  private void forget(Deaths.Death death) {
    if (deaths.isCurrent(death)) {
      deaths.remove(death.peer);
      if (!discovery.isMember(death.peer)) {
        turns.when(
            store.forget(death.peer.id),
            v -> {},
            error -> LOG.warn("Could not remove the backup of " + death.peer + ": " + error));
      }
    }
  }
}
