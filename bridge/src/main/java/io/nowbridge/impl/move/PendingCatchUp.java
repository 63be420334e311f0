package io.nowbridge.impl.move;

import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionPhase;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;

/** One session's wait for the entries that it has missed. See {@link CatchUpFetcher#fetch}. */
final class PendingCatchUp {
  final Session session;
  final Cursors cursors;
  final boolean deliveries;
  final Consumer<Collection<Entry>> apply;
  final Runnable done;
  private final Set<String> topics = new LinkedHashSet<>();

  PendingCatchUp(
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
    topics.add(Entry.clientTopic(session.id()));
  }

  boolean isWanted() {
    return session.phase != SessionPhase.ENDED;
  }

  boolean hasMissed(Entry entry) {
    return entry.stamp() > cursors.of(entry.origin());
  }

  /** The client's own topic, and that of each group that it is known to have been in. */
  Set<String> topics() {
    session.state.membershipIntervals().forEach(membership -> widen(membership.group()));
    return topics;
  }

  void widen(String group) {
    topics.add(Entry.groupTopic(group));
  }
}
