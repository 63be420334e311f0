package io.nowbridge.impl.move;

import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Talk;
import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.Question;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.session.Admission;
import io.nowbridge.impl.session.Phase;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;

/** Gathers from every node's journal the entries that a session has missed. */
public final class CatchUps implements Links.Listener {
  /** Every live entry is shown to each of them. */
  private static final int MAX_RUNNING = 64;

  private static final int MAX_ENTRIES = 200_000;
  private static final long RETRY_DELAY = 40;
  private static final String OWN_JOURNALS = "";

  private final Turns turns;
  private final Talk talk;
  private final Sessions sessions;
  private final Admission admission;
  private final Deaths deaths;
  private final Journals journals;
  private final ArrayDeque<Job> queued = new ArrayDeque<>();
  private final List<Job> running = new ArrayList<>();

  public CatchUps(
      Turns turns,
      Talk talk,
      Sessions sessions,
      Admission admission,
      Deaths deaths,
      Journals journals) {
    this.turns = turns;
    this.talk = talk;
    this.sessions = sessions;
    this.admission = admission;
    this.deaths = deaths;
    this.journals = journals;
  }

  /**
   * Gives {@code apply} the entries after the cursors, in order, or ends the session if some are
   * gone. Then runs {@code done}.
   *
   * @param deliveries false for only the entries that change state, as many as are left
   */
  void fetch(
      Session session,
      Cursors cursors,
      boolean deliveries,
      Consumer<Collection<Entry>> apply,
      Runnable done) {
    queued.add(new Job(session, cursors, deliveries, apply, done));
    startQueued();
  }

  /** An entry that arrives after its origin has answered is in no answer. */
  public void observe(Entry entry) {
    if (!running.isEmpty()) {
      String topic = entry.topic();
      running.forEach(job -> job.add(topic, entry));
    }
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    running.forEach(Job::distrustAnswers);
  }

  @Override
  public void down(Peer peer) {
    running.forEach(Job::distrustAnswers);
  }

  @Override
  public void died(Peer peer) {
    running.forEach(Job::distrustAnswers);
  }

  private void startQueued() {
    while (running.size() < MAX_RUNNING && !queued.isEmpty()) {
      Job job = queued.remove();
      running.add(job);
      turns.defer(job::ask);
    }
  }

  private final class Job {
    private final Session session;
    private final Cursors cursors;
    private final boolean deliveries;
    private final Consumer<Collection<Entry>> apply;
    private final Runnable done;
    private final Set<String> topics = new LinkedHashSet<>();
    private final TreeSet<Entry> entries = new TreeSet<>(Entry.ORDER);

    /** Who need not be asked again when another was busy: an answer can be megabytes. */
    private Set<String> answered = new HashSet<>();

    private boolean incomplete;
    private boolean gap;

    Job(
        Session session,
        Cursors cursors,
        boolean deliveries,
        Consumer<Collection<Entry>> apply,
        Runnable done) {
      this.session = session;
      this.cursors = cursors;
      this.deliveries = deliveries;
      this.apply = apply;
      this.done = done;
    }

    void ask() {
      incomplete = false;
      topics.add(Entry.clientTopic(session.id()));
      session.state.stays().forEach(stay -> widen(stay.group()));
      Question.Replay replay =
          new Question.Replay(List.copyOf(topics), cursors, deliveries, deaths.justDied());
      Set<String> known = answered;
      if (!deaths.isSettled() || !known.contains(OWN_JOURNALS)) {
        journals.serve(replay, answerFrom(OWN_JOURNALS, known));
      }
      if (incomplete || gap) {
        finish();
      } else {
        talk.askSome(
            replay,
            peer -> known.contains(peer.id) ? null : answerFrom(peer.id, known),
            () -> turns.defer(this::finishInTurn));
      }
    }

    /** Answers that are still on their way go into the old set. */
    void distrustAnswers() {
      answered = new HashSet<>();
    }

    private Answer answerFrom(String source, Set<String> known) {
      return (value, error) -> {
        if (error != null) {
          incomplete = true;
        } else if (value instanceof byte[] lines) {
          known.add(source);
          Entry.fromLines(lines).forEach(entry -> add(entry.topic(), entry));
        } else {
          gap = true;
        }
      };
    }

    /** Returns whether the group is new among the topics. */
    private boolean widen(String group) {
      boolean isNew = topics.add(Entry.groupTopic(group));
      if (isNew) {
        distrustAnswers();
      }
      return isNew;
    }

    void add(String topic, Entry entry) {
      if (gap || !topics.contains(topic) || entry.stamp() <= cursors.of(entry.origin())) {
        return;
      }
      entries.add(entry);
      gap = entries.size() > MAX_ENTRIES;
      // What was sent to a group that the client joined meanwhile has yet to be asked for.
      incomplete |=
          entry.action() instanceof Action.Enrol enrol && enrol.joins() && widen(enrol.group());
    }

    private void finishInTurn() {
      if (deliveries) {
        admission.admit(this::finish);
      } else {
        finish();
      }
    }

    /** Returns whether the session was given its entries. */
    private boolean finish() {
      boolean wanted = session.phase != Phase.ENDED;
      if (wanted && !gap && (incomplete || !deaths.isSettled())) {
        turns.after(RETRY_DELAY, this::ask);
        return false;
      }
      running.remove(this);
      if (gap) {
        sessions.endWithGap(session);
      } else if (wanted) {
        apply.accept(entries);
      }
      turns.defer(done);
      startQueued();
      return wanted && !gap;
    }
  }
}
