package io.nowbridge.impl.move;

import io.nowbridge.NowException;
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
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gathers from every node's journal the entries that a session has missed. */
public final class CatchUps {
  /** Every live entry is shown to each of them. */
  private static final int MAX_RUNNING = 64;

  private static final int MAX_ENTRIES = 200_000;
  private static final long RETRY_DELAY = 40;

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

  private void startQueued() {
    while (running.size() < MAX_RUNNING && !queued.isEmpty()) {
      Job job = queued.remove();
      running.add(job);
      turns.defer(job::ask);
    }
  }

  private final class Job implements Answer {
    private final Session session;
    private final Cursors cursors;
    private final boolean deliveries;
    private final Consumer<Collection<Entry>> apply;
    private final Runnable done;
    private final Set<String> topics = new LinkedHashSet<>();
    private final TreeSet<Entry> entries = new TreeSet<>(Entry.ORDER);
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
      session.state.stays().forEach(stay -> topics.add(Entry.groupTopic(stay.group())));
      Question.Replay replay =
          new Question.Replay(List.copyOf(topics), cursors, deliveries, deaths.justDied());
      journals.serve(replay, this);
      if (incomplete || gap) {
        finish();
      } else {
        talk.askAll(replay, this, () -> turns.defer(this::finishInTurn));
      }
    }

    @Override
    public void settle(@Nullable Object value, @Nullable NowException error) {
      if (error != null) {
        incomplete = true;
      } else if (value instanceof byte[] lines) {
        Entry.fromLines(lines).forEach(entry -> add(entry.topic(), entry));
      } else {
        gap = true;
      }
    }

    void add(String topic, Entry entry) {
      if (gap || !topics.contains(topic) || entry.stamp() <= cursors.of(entry.origin())) {
        return;
      }
      entries.add(entry);
      gap = entries.size() > MAX_ENTRIES;
      // What was sent to a group that the client joined meanwhile has yet to be asked for.
      incomplete |=
          entry.action() instanceof Action.Enrol enrol
              && enrol.joins()
              && topics.add(Entry.groupTopic(enrol.group()));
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
