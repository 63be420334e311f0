package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A room's recent turns, for members who missed them. */
final class RecentTurns {
  static final long MAX_AGE = 60_000;
  static final long MAX_BYTES = 2 << 20;
  private static final int OBJECT_OVERHEAD = 96;

  private record Item(RoomOutput.Turn turn, long at, int size, long heap) {}

  private final ArrayDeque<Item> items = new ArrayDeque<>(2);
  private long bytes;
  private long heapBytes;

  /** Every turn after this one is here. */
  private long floor;

  RecentTurns(long floor) {
    this.floor = floor;
  }

  void add(RoomOutput.Turn turn, long at) {
    Item item = new Item(turn, at, turn.size(), heapOf(turn));
    heapBytes += item.heap;
    items.add(item);
    bytes += item.size;
    trim(at);
  }

  void trim(long now) {
    while (!items.isEmpty() && (bytes > MAX_BYTES || now - items.element().at > MAX_AGE)) {
      dropOldest();
    }
  }

  /** Members who have missed what this drops are reset. */
  void trimToHeap(long maxHeap) {
    while (heapBytes > maxHeap) {
      dropOldest();
    }
  }

  long heapBytes() {
    return heapBytes;
  }

  private void dropOldest() {
    Item dropped = items.remove();
    bytes -= dropped.size;
    heapBytes -= dropped.heap;
    floor = dropped.turn.seq();
  }

  private static long heapOf(RoomOutput.Turn turn) {
    long heap = OBJECT_OVERHEAD;
    for (RoomEffect effect : turn.effects()) {
      heap += OBJECT_OVERHEAD;
      if (effect instanceof RoomEffect.Write write) {
        heap += HeapSize.of(write.path()) + HeapSize.of(write.value());
      } else if (effect instanceof RoomEffect.Send send) {
        heap += HeapSize.of(send.path()) + HeapSize.of(send.args());
      } else if (effect instanceof RoomEffect.Post post) {
        heap += HeapSize.of(post.path()) + HeapSize.of(post.args());
      } else if (effect instanceof RoomEffect.PrivateWrite own) {
        heap += HeapSize.of(own.write().path()) + HeapSize.of(own.write().value());
      } else if (effect instanceof RoomEffect.Amend amend && amend.replacement() != null) {
        heap += HeapSize.of(amend.replacement().args());
      }
    }
    return heap;
  }

  /** The turns after one and up to another, or null if some are gone. */
  @Nullable List<RoomOutput.Turn> between(long after, long upTo) {
    if (after < floor) {
      return null;
    }
    List<RoomOutput.Turn> turns = new ArrayList<>();
    for (Iterator<Item> newest = items.descendingIterator(); newest.hasNext(); ) {
      RoomOutput.Turn turn = newest.next().turn;
      if (turn.seq() <= after) {
        break;
      }
      if (turn.seq() <= upTo) {
        turns.add(turn);
      }
    }
    Collections.reverse(turns);
    return turns;
  }
}
