package io.nowbridge.impl.move;

import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.SlicedQueue;
import io.nowbridge.impl.session.AdmissionPacer;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Gathers from every node's journal the entries that sessions have missed. The sessions that are
 * waiting at one time share a question to each node, and the entries that come back.
 */
public final class CatchUpFetcher implements PeerLinks.Listener {
  /** While this many fetches run, further sessions gather for the next one. */
  private static final int MAX_FRESH = 4;

  /** The limit including the halves of split batches. Each live entry is shown to every fetch. */
  private static final int MAX_RUNNING = 64;

  /** How many topics and cursors fill a question. */
  private static final int MAX_QUESTION = 8_192;

  private static final int ENTRIES_PER_STEP = 32;
  private static final long RETRY_DELAY = 40;
  private static final String OWN_JOURNALS = "";

  private final NodeGuard guard;
  private final PeerRequests peerRequests;
  private final Sessions sessions;
  private final AdmissionPacer admission;
  private final DeadNodes deadNodes;
  private final ReplayResponder responder;
  private final SlicedQueue slices;
  private final ArrayDeque<PendingCatchUp> forPages = new ArrayDeque<>();
  private final ArrayDeque<PendingCatchUp> forOrphans = new ArrayDeque<>();
  private final ArrayDeque<List<PendingCatchUp>> halves = new ArrayDeque<>();
  private final List<BatchFetch> running = new ArrayList<>();
  private boolean pagesWentLast;
  private boolean startDue;

  public CatchUpFetcher(
      NodeGuard guard,
      PeerRequests peerRequests,
      Sessions sessions,
      AdmissionPacer admission,
      DeadNodes deadNodes,
      ReplayResponder responder) {
    this.guard = guard;
    this.peerRequests = peerRequests;
    this.sessions = sessions;
    this.admission = admission;
    this.deadNodes = deadNodes;
    this.responder = responder;
    this.slices = new SlicedQueue(guard);
  }

  /**
   * Gives {@code apply} the entries after the cursors, in order, or ends the session if some are
   * gone. Then runs {@code done}. By then every peer has heard what this node had said before, and
   * this node what they had.
   *
   * @param deliveries false for only the entries that change state, as many as are left
   */
  void fetch(
      Session session,
      Cursors cursors,
      boolean deliveries,
      Consumer<Collection<Entry>> apply,
      Runnable done) {
    enqueue(new PendingCatchUp(session, cursors, deliveries, apply, done));
  }

  /** An entry that arrives after its origin has answered is in no answer. */
  public void observe(Entry entry) {
    if (!running.isEmpty()) {
      String topic = entry.topic();
      running.forEach(fetch -> fetch.missedEntries.add(topic, entry));
    }
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    running.forEach(BatchFetch::discardAnswers);
  }

  @Override
  public void down(Peer peer) {
    running.forEach(BatchFetch::discardAnswers);
  }

  @Override
  public void died(Peer peer) {
    running.forEach(BatchFetch::discardAnswers);
  }

  private void enqueue(PendingCatchUp catchUp) {
    (catchUp.deliveries ? forPages : forOrphans).add(catchUp);
    startSoon();
  }

  private void startSoon() {
    if (!startDue && !(halves.isEmpty() && forPages.isEmpty() && forOrphans.isEmpty())) {
      startDue = true;
      guard.soon(this::startNext);
    }
  }

  private void startNext() {
    startDue = false;
    if (running.size() < (halves.isEmpty() ? MAX_FRESH : MAX_RUNNING)) {
      BatchFetch fetch = new BatchFetch(halves.isEmpty() ? nextBatch() : halves.pop());
      running.add(fetch);
      startSoon();
      fetch.ask();
    }
  }

  private List<PendingCatchUp> nextBatch() {
    pagesWentLast = forOrphans.isEmpty() || (!pagesWentLast && !forPages.isEmpty());
    ArrayDeque<PendingCatchUp> queue = pagesWentLast ? forPages : forOrphans;
    List<PendingCatchUp> batch = new ArrayList<>();
    for (int size = 0;
        size < MAX_QUESTION && batch.size() < SlicedQueue.SIZE && !queue.isEmpty(); ) {
      PendingCatchUp next = queue.remove();
      batch.add(next);
      size += next.topics().size() + next.cursors.stamps().size();
    }
    return batch;
  }

  /** One question to every journal, for a batch of sessions. */
  private final class BatchFetch {
    private final List<PendingCatchUp> batch;
    private final boolean deliveries;
    private final MissedEntries missedEntries;

    /** The nodes that need not be asked again on a retry, since an answer can be megabytes. */
    private Set<String> answered = new HashSet<>();

    private boolean incomplete;
    private int served;

    BatchFetch(List<PendingCatchUp> batch) {
      this.batch = batch;
      this.deliveries = batch.get(0).deliveries;
      this.missedEntries = new MissedEntries(batch);
    }

    void ask() {
      incomplete = false;
      PeerRequest.Replay replay =
          new PeerRequest.Replay(
              missedEntries.topics(), missedEntries.cursors, deliveries, deadNodes.justDied());
      Set<String> known = answered;
      if (!deadNodes.isSettled() || !known.contains(OWN_JOURNALS)) {
        responder.serve(replay, answerFrom(OWN_JOURNALS, known));
      }
      if (incomplete || missedEntries.hasGap()) {
        conclude();
      } else {
        peerRequests.askSome(
            replay,
            peer -> known.contains(peer.id) ? null : answerFrom(peer.id, known),
            () -> guard.defer(this::conclude));
      }
    }

    /**
     * A link has changed, so all are asked again. Answers still on their way go into the old set.
     */
    void discardAnswers() {
      answered = new HashSet<>();
    }

    private ResultCallback answerFrom(String source, Set<String> known) {
      return (value, error) -> {
        if (error != null) {
          incomplete = true;
        } else if (value instanceof byte[] lines) {
          known.add(source);
          Entry.fromLines(lines).forEach(entry -> missedEntries.add(entry.topic(), entry));
        } else {
          missedEntries.noteGap();
        }
      };
    }

    private void conclude() {
      if (missedEntries.hasGap()) {
        splitBatch();
      } else if ((incomplete || !deadNodes.isSettled())
          && batch.stream().anyMatch(PendingCatchUp::isWanted)) {
        guard.after(RETRY_DELAY, this::ask);
      } else {
        batch.forEach(catchUp -> slices.add(() -> serveInTurn(catchUp)));
      }
    }

    /**
     * An answer does not say which session has the gap, so the batch is halved until that is clear.
     */
    private void splitBatch() {
      int middle = batch.size() / 2;
      if (middle > 0) {
        halves.push(batch.subList(middle, batch.size()));
        halves.push(batch.subList(0, middle));
      } else {
        guard.defer(() -> sessions.endWithGap(batch.get(0).session));
        guard.defer(batch.get(0).done);
      }
      end();
    }

    private void serveInTurn(PendingCatchUp catchUp) {
      if (deliveries) {
        admission.admit(() -> serve(catchUp));
      } else {
        serve(catchUp);
      }
    }

    /** Returns whether the session was given its entries. */
    private boolean serve(PendingCatchUp catchUp) {
      if (++served == batch.size()) {
        end();
      }
      if (!catchUp.isWanted()) {
        guard.defer(catchUp.done);
        return false;
      }
      Collection<Entry> entries =
          missedEntries.hasGap() || !deadNodes.isSettled()
              ? null
              : missedEntries.entriesFor(catchUp);
      if (entries == null) {
        enqueue(catchUp);
        return false;
      }
      slices.charge(entries.size() / ENTRIES_PER_STEP);
      catchUp.apply.accept(entries);
      guard.defer(catchUp.done);
      return true;
    }

    private void end() {
      running.remove(this);
      startSoon();
    }
  }
}
