package io.nowbridge.impl.cluster;

import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** One node's recent entries, for a client that changes nodes to catch up from. */
public final class Journal {
  private static final int ITEM_OVERHEAD = 128;

  private static final class Item {
    final long stamp;
    final Entry.Kind kind;
    final String topic;
    final byte[] line;

    Item(Entry entry, byte[] line) {
      this.stamp = entry.stamp();
      this.kind = entry.kind();
      this.topic = entry.topic();
      this.line = line;
    }
  }

  private final ArrayDeque<Item> items = new ArrayDeque<>();
  private final Map<String, ArrayDeque<Item>> byTopic = new HashMap<>();
  private long bytes;
  private long floor;

  /** A journal that has every entry after the floor. */
  public Journal(long floor) {
    this.floor = floor;
  }

  /** The stamp of the latest entry that is no longer here. */
  public long floor() {
    return floor;
  }

  public void add(Entry entry, byte[] line) {
    Item item = new Item(entry, line);
    items.add(item);
    byTopic.computeIfAbsent(item.topic, topic -> new ArrayDeque<>(2)).add(item);
    bytes += ITEM_OVERHEAD + line.length;
  }

  public void trim(long maxBytes, long oldestStamp) {
    while (!items.isEmpty() && (bytes > maxBytes || items.peek().stamp < oldestStamp)) {
      Item item = items.remove();
      floor = item.stamp;
      bytes -= ITEM_OVERHEAD + item.line.length;
      ArrayDeque<Item> ofTopic = Objects.requireNonNull(byTopic.get(item.topic));
      ofTopic.remove();
      if (ofTopic.isEmpty()) {
        byTopic.remove(item.topic);
      }
    }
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
        lines.writeBytes(item.line);
      }
    }
  }

  /**
   * For each topic, the first and last stamp of what a node that has everything up to a stamp has
   * missed. Writes are left out, since nodes compare their variables anyway.
   */
  public Map<String, List<Long>> missedAfter(long stamp) {
    Map<String, List<Long>> missed = new HashMap<>();
    for (Item item : items) {
      if (item.stamp > stamp && item.kind != Entry.Kind.WRITE) {
        missed.merge(
            item.topic, List.of(item.stamp, item.stamp), (a, b) -> List.of(a.get(0), b.get(1)));
      }
    }
    return missed;
  }
}
