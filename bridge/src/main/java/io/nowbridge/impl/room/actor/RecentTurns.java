package io.nowbridge.impl.room.actor;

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

  private record Item(RoomOutput.Turn turn, long at, int size) {}

  private final ArrayDeque<Item> items = new ArrayDeque<>(2);
  private long bytes;

  /** Every turn after this one is here. */
  private long floor;

  RecentTurns(long floor) {
    this.floor = floor;
  }

  void add(RoomOutput.Turn turn, long at) {
    Item item = new Item(turn, at, turn.size());
    items.add(item);
    bytes += item.size;
    trim(at);
  }

  void trim(long now) {
    while (!items.isEmpty() && (bytes > MAX_BYTES || now - items.element().at > MAX_AGE)) {
      Item dropped = items.remove();
      bytes -= dropped.size;
      floor = dropped.turn.seq();
    }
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
