package io.nowbridge.impl.move;

import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.EntryAction;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The entries that any of several sessions has missed, each held once. */
final class MissedEntries {
  private static final int MAX_ENTRIES = 200_000;

  /** No later than those of any of the sessions. */
  final Cursors cursors;

  private final Map<String, Set<Entry>> byTopic = new LinkedHashMap<>();
  private int size;
  private boolean hasGap;

  MissedEntries(List<PendingCatchUp> catchUps) {
    cursors = Cursors.earliest(catchUps.stream().map(catchUp -> catchUp.cursors).toList());
    for (PendingCatchUp catchUp : catchUps) {
      catchUp
          .topics()
          .forEach(topic -> byTopic.computeIfAbsent(topic, t -> new TreeSet<>(Entry.ORDER)));
    }
  }

  List<String> topics() {
    return List.copyOf(byTopic.keySet());
  }

  /** Whether some of the entries are gone, or are too many. */
  boolean hasGap() {
    return hasGap;
  }

  void noteGap() {
    hasGap = true;
  }

  /** Keeps an entry if one of the sessions may have missed it. */
  void add(String topic, Entry entry) {
    Set<Entry> entries = byTopic.get(topic);
    if (!hasGap && entries != null && entry.stamp() > cursors.of(entry.origin())) {
      size += entries.add(entry) ? 1 : 0;
      hasGap = size > MAX_ENTRIES;
    }
  }

  /** One session's entries in order, or null if it has joined a group that was not asked for. */
  @Nullable Collection<Entry> entriesFor(PendingCatchUp catchUp) {
    for (Entry entry : byTopic.getOrDefault(Entry.clientTopic(catchUp.session.id()), Set.of())) {
      if (entry.action() instanceof EntryAction.ChangeMembership membership
          && membership.joins()
          && catchUp.hasMissed(entry)) {
        catchUp.widen(membership.group());
      }
    }
    List<Entry> missed = new ArrayList<>();
    for (String topic : catchUp.topics()) {
      Set<Entry> entries = byTopic.get(topic);
      if (entries == null) {
        return null;
      }
      for (Entry entry : entries) {
        if (catchUp.hasMissed(entry)) {
          missed.add(entry);
        }
      }
    }
    missed.sort(Entry.ORDER);
    return missed;
  }
}
