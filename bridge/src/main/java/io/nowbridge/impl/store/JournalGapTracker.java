package io.nowbridge.impl.store;

import io.nowbridge.impl.protocol.BackupRecords;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.StampRange;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Remembers the groups and clients whose entries have left a journal, so that only those clients
 * are told of a gap.
 */
final class JournalGapTracker {
  private static final int MAX_TOPICS = 8_192;

  /** Each topic's last stamp, the oldest first. */
  private final Map<String, Long> lastEntry = new LinkedHashMap<>();

  /** The same without writes to groups, which nodes can get from each other's variables. */
  private final Map<String, Long> lastMessage = new LinkedHashMap<>();

  private long floor;

  /** Up to the floor, entries for anyone may be gone. */
  JournalGapTracker(long floor) {
    this.floor = floor;
  }

  /** What a record says of the entries up to a stamp, which it must reach. */
  JournalGapTracker(BackupRecords.Dropped record, long upTo) {
    this(Math.min(record.floor(), upTo));
    record.lastEntry().forEach((topic, stamp) -> lastEntry.put(topic, Math.min(stamp, upTo)));
    record.lastMessage().forEach((topic, stamp) -> lastMessage.put(topic, Math.min(stamp, upTo)));
  }

  long floor() {
    return floor;
  }

  void add(String topic, long stamp, EntryAction.Kind kind) {
    lastEntry.remove(topic);
    lastEntry.put(topic, stamp);
    if (kind != EntryAction.Kind.WRITE) {
      lastMessage.put(topic, stamp);
    }
    if (lastEntry.size() > MAX_TOPICS) {
      forgetBefore(lastEntry.values().iterator().next() + 1);
    }
  }

  void forgetBefore(long stamp) {
    Iterator<Map.Entry<String, Long>> oldestFirst = lastEntry.entrySet().iterator();
    while (oldestFirst.hasNext()) {
      Map.Entry<String, Long> oldest = oldestFirst.next();
      if (oldest.getValue() >= stamp) {
        return;
      }
      floor = Math.max(floor, oldest.getValue());
      lastMessage.remove(oldest.getKey());
      oldestFirst.remove();
    }
  }

  boolean hasAnyAfter(String topic, long stamp) {
    return floor > stamp || lastEntry.getOrDefault(topic, 0L) > stamp;
  }

  boolean hasAnyAfter(long stamp) {
    return floor > stamp || lastEntry.values().stream().anyMatch(last -> last > stamp);
  }

  Map<String, StampRange> messagesAfter(long stamp) {
    Map<String, StampRange> spans = new LinkedHashMap<>();
    lastMessage.forEach(
        (topic, last) -> {
          if (last > stamp) {
            spans.put(topic, new StampRange(stamp + 1, last));
          }
        });
    return spans;
  }

  /** Shares its maps with this object. */
  BackupRecords.Dropped toRecord(long upTo) {
    return new BackupRecords.Dropped(upTo, floor, lastEntry, lastMessage);
  }
}
