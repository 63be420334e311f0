package io.nowbridge.impl.store;

import io.nowbridge.impl.protocol.BackupRecords;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.StampRange;
import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;

/** One node's recent entries, for a client that changes nodes to catch up from. */
public final class Journal {
  private static final int ITEM_OVERHEAD = 128;
  private static final int LARGE_LINE = 1_024;

  private static final class Item {
    final long stamp;
    final EntryAction.Kind kind;
    final String topic;
    final byte[] line;

    /** For a session without a page, all that matters of a large write is its path. */
    final byte[] withoutValue;

    Item(Entry entry, byte[] line) {
      this.stamp = entry.stamp();
      this.kind = entry.kind();
      this.topic = entry.topic();
      this.line = line;
      this.withoutValue =
          line.length > LARGE_LINE && entry.action() instanceof EntryAction.Write write
              ? new Entry(
                      entry.origin(),
                      stamp,
                      entry.target(),
                      null,
                      new EntryAction.Write(write.path(), null))
                  .toLine()
              : line;
    }
  }

  private final ArrayDeque<Item> items = new ArrayDeque<>();
  private final Map<String, ArrayDeque<Item>> byTopic = new HashMap<>();
  private final JournalGapTracker droppedTargets;
  private long bytes;

  public Journal() {
    this(new JournalGapTracker(0));
  }

  Journal(JournalGapTracker droppedTargets) {
    this.droppedTargets = droppedTargets;
  }

  public void add(Entry entry, byte[] line) {
    Item item = new Item(entry, line);
    items.add(item);
    byTopic.computeIfAbsent(item.topic, topic -> new ArrayDeque<>(2)).add(item);
    bytes += ITEM_OVERHEAD + line.length;
  }

  public void trimToSize(long maxBytes) {
    while (bytes > maxBytes) {
      dropOldest();
    }
  }

  public void forgetBefore(long stamp) {
    while (!items.isEmpty() && items.element().stamp < stamp) {
      dropOldest();
    }
    droppedTargets.forgetBefore(stamp);
  }

  private void dropOldest() {
    Item item = items.remove();
    droppedTargets.add(item.topic, item.stamp, item.kind);
    bytes -= ITEM_OVERHEAD + item.line.length;
    ArrayDeque<Item> ofTopic = Objects.requireNonNull(byTopic.get(item.topic));
    ofTopic.remove();
    if (ofTopic.isEmpty()) {
      byTopic.remove(item.topic);
    }
  }

  /** The stamp of the newest entry, or 0. */
  public long lastStamp() {
    return items.isEmpty() ? 0 : items.getLast().stamp;
  }

  /** Whether an entry of a topic after a stamp may be gone. */
  public boolean lacks(String topic, long after) {
    return droppedTargets.hasAnyAfter(topic, after);
  }

  public boolean lacksAny(long after) {
    return droppedTargets.hasAnyAfter(after);
  }

  /** Writes the lines of a topic's entries after a stamp, the newest first. */
  public void copy(String topic, long after, boolean deliveries, ByteArrayOutputStream lines) {
    ArrayDeque<Item> ofTopic = byTopic.get(topic);
    if (ofTopic == null) {
      return;
    }
    for (Iterator<Item> newestFirst = ofTopic.descendingIterator(); newestFirst.hasNext(); ) {
      Item item = newestFirst.next();
      if (item.stamp <= after) {
        break;
      }
      if (deliveries || !item.kind.isDelivery()) {
        lines.writeBytes(deliveries ? item.line : item.withoutValue);
      }
    }
  }

  /**
   * What a node that has everything up to a stamp has missed. Writes are left out, since nodes
   * compare their variables anyway.
   */
  public PeerMessage.Missed missedAfter(long stamp) {
    PeerMessage.Missed gone = goneAfter(stamp);
    Map<String, StampRange> spans = new LinkedHashMap<>(gone.byTopic());
    for (Item item : items) {
      if (item.stamp > stamp && item.kind != EntryAction.Kind.WRITE) {
        spans.merge(item.topic, new StampRange(item.stamp, item.stamp), StampRange::and);
      }
    }
    return new PeerMessage.Missed(gone.unknownUpTo(), spans);
  }

  /** The part of {@link #missedAfter} that this journal no longer has. */
  public PeerMessage.Missed goneAfter(long stamp) {
    long unknownUpTo = droppedTargets.floor() > stamp ? droppedTargets.floor() : 0;
    return new PeerMessage.Missed(unknownUpTo, droppedTargets.messagesAfter(stamp));
  }

  /** The targets of the entries up to a stamp, whether or not those are still here. */
  BackupRecords.Dropped summary(long upTo) {
    JournalGapTracker all = new JournalGapTracker(droppedTargets.toRecord(upTo), upTo);
    for (Item item : items) {
      if (item.stamp > upTo) {
        break;
      }
      all.add(item.topic, item.stamp, item.kind);
    }
    return all.toRecord(upTo);
  }
}
