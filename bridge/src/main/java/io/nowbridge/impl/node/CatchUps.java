package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.cluster.Journal;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.LineSplitter;
import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gathers from every node's journal the entries that a session has missed. */
final class CatchUps {
  /** Every live entry is shown to each of them. */
  private static final int MAX_RUNNING = 64;

  private static final int MAX_ENTRIES = 200_000;
  private static final long RETRY_DELAY = 40;

  private final Node node;
  private final Cluster cluster;
  private final ArrayDeque<Job> queued = new ArrayDeque<>();
  private final List<Job> running = new ArrayList<>();

  CatchUps(Node node, Cluster cluster) {
    this.node = node;
    this.cluster = cluster;
  }

  /**
   * Gives {@code apply} the entries after the cursors, in order, or ends the session if some are
   * gone. Then runs {@code done}.
   *
   * @param deliveries false for only the entries that change state, as many as are left
   */
  void fetch(
      Session session,
      Map<String, Long> cursors,
      boolean deliveries,
      Consumer<Collection<Entry>> apply,
      Runnable done) {
    queued.add(new Job(session, cursors, deliveries, apply, done));
    startQueued();
  }

  /** Ends a catch-up with the state as it is now, and the cursors that go with it. */
  static void conclude(Node node, Session session) {
    session.refresh(null);
    session.deliver(node.heartbeats.ping());
    session.deliver(Message.ready());
    node.sessions.shedIfOverfull();
  }

  /** An entry that arrives after its origin has answered is in no answer. */
  void observe(Entry entry) {
    if (!running.isEmpty()) {
      String topic = entry.topic();
      running.forEach(job -> job.add(topic, entry));
    }
  }

  private void startQueued() {
    while (running.size() < MAX_RUNNING && !queued.isEmpty()) {
      Job job = queued.remove();
      running.add(job);
      node.lock.defer(job::ask);
    }
  }

  /** Answers from this node's journal and those of dead nodes: null for a gap, or the lines. */
  void serve(Fields request, Answer answer) {
    // The asker is about to let a dead node's client go on, which must not overtake its last words.
    boolean behind = request.texts(3).stream().anyMatch(cluster.peers::isOpen);
    if (behind || !cluster.isSettled()) {
      answer.fail(new NowException(Errors.UNAVAILABLE, "A node is being recovered"));
      return;
    }
    List<String> topics = request.texts(0);
    Map<String, Long> cursors = request.counts(1);
    boolean deliveries = request.flag(2);
    ByteArrayOutputStream lines = new ByteArrayOutputStream();
    Map<String, Journal> journals = cluster.recovery.journals();
    journals.put(node.id, cluster.journal);
    boolean gap = false;
    for (Map.Entry<String, Journal> journal : journals.entrySet()) {
      long cursor = cursor(cursors, journal.getKey());
      gap |= deliveries && journal.getValue().floor() > cursor;
      for (int i = 0; i < topics.size() && !gap; i++) {
        journal.getValue().copy(topics.get(i), cursor, deliveries, lines);
        gap = deliveries && lines.size() > 2L * node.options.getMaxClientBacklog();
      }
    }
    answer.succeed(gap ? null : lines.toByteArray());
  }

  private static long cursor(Map<String, Long> cursors, String origin) {
    return cursors.getOrDefault(origin, cursors.getOrDefault(Cluster.OTHERS, 0L));
  }

  private final class Job implements Answer {
    private final Session session;
    private final Map<String, Long> cursors;
    private final boolean deliveries;
    private final Consumer<Collection<Entry>> apply;
    private final Runnable done;
    private final Set<String> topics = new HashSet<>();
    private final TreeSet<Entry> entries = new TreeSet<>(Entry.ORDER);
    private boolean incomplete;
    private boolean gap;

    Job(
        Session session,
        Map<String, Long> cursors,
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
      topics.add(Entry.topic(false, session.state.id));
      session.state.stays().forEach(stay -> topics.add(Entry.topic(true, stay.group())));
      Object[] request = {List.copyOf(topics), cursors, deliveries, cluster.recovery.justDied()};
      serve(new Fields(List.of(request)), this);
      if (incomplete || gap) {
        finish();
      } else {
        cluster.askAll(this, () -> node.lock.defer(this::finish), "replay", request);
      }
    }

    @Override
    public void settle(@Nullable Object value, @Nullable NowException error) {
      if (error != null) {
        incomplete = true;
      } else if (value instanceof byte[] lines) {
        LineSplitter.trustedLines(lines).stream()
            .map(Entry::fromLine)
            .forEach(entry -> add(entry.topic(), entry));
      } else {
        gap = true;
      }
    }

    void add(String topic, Entry entry) {
      if (gap || !topics.contains(topic) || entry.stamp() <= cursor(cursors, entry.origin())) {
        return;
      }
      entries.add(entry);
      gap = entries.size() > MAX_ENTRIES;
      // What was sent to a group that the client joined meanwhile has yet to be asked for.
      incomplete |=
          entry.kind() == Entry.Kind.JOIN && topics.add(Entry.topic(true, entry.body().text(0)));
    }

    private void finish() {
      boolean wanted = session.status != Session.Status.ENDED;
      if (wanted && !gap && (incomplete || !cluster.isSettled())) {
        node.lock.after(RETRY_DELAY, this::ask);
        return;
      }
      running.remove(this);
      if (gap) {
        node.sessions.endWithGap(session);
      } else if (wanted) {
        apply.accept(entries);
      }
      node.lock.defer(done);
      startQueued();
    }
  }
}
