package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.MemoryBudgets;
import io.nowbridge.impl.wire.EncodedValue;

/**
 * Refuses a handler's work if the node or the store has no memory for it. It judges the work as a
 * whole, so a handler that leaves its room smaller always passes.
 */
final class FreeMemoryCheck {
  /** A result or a message up to this size is soon gone again, and is never refused. */
  private static final int SMALL = 1_024;

  /** The store keeps a snapshot of the state, and up to twice as much log after it. */
  private static final int COPIES_IN_STORE = 3;

  private final PersistentState state;
  private final MemoryBudget rooms;
  private final MemoryBudget store;

  /** The posts since the room was loaded. Stores do not say how large the earlier ones are. */
  private long postCount;

  private long postBytes;
  private long heapBefore;

  FreeMemoryCheck(PersistentState state, MemoryBudgets memory) {
    this.state = state;
    this.rooms = memory.rooms;
    this.store = memory.roomStore;
  }

  /** Roughly the heap that the variables and alarms of a room take. */
  static long heapOf(PersistentState state) {
    return state.shared.heapBytes()
        + state.hidden.heapBytes()
        + state.tables.heapBytes()
        + 3 * state.alarms.size();
  }

  void beforeHandler() {
    heapBefore = heapOf(state);
  }

  /** Throws {@code overloaded} if the work must be undone. */
  void afterHandler(HandlerTransaction work, EncodedValue result, int historySize) {
    long written = result.size();
    long posted = 0;
    int posts = 0;
    boolean deleted = false;
    for (RoomEffect effect : work.effects) {
      written += effect.size();
      if (effect instanceof RoomEffect.Post) {
        posted += effect.size();
        posts++;
      } else if (effect instanceof RoomEffect.Wipe) {
        deleted = true;
        postCount = 0;
        postBytes = 0;
      }
    }
    long heap = heapOf(state);
    boolean shrinks =
        heap < heapBefore || (heap == heapBefore && (deleted || !work.ending.isEmpty()));
    if (heap > heapBefore) {
      require(rooms, heap, "more state in this room");
      requireStore(
          COPIES_IN_STORE * (state.size() + state.tables.size()), "more state in this room");
    }
    if (!shrinks && result.size() > SMALL) {
      require(rooms, HeapSize.of(result), "a large result");
    }
    if (!shrinks && written > SMALL) {
      requireStore(written, "large messages in this room");
    }
    if (posts > 0 && historySize > 0 && !(shrinks && posted <= SMALL)) {
      long history = postCount <= historySize ? postBytes : postBytes / postCount * historySize;
      requireStore(Math.min(history, store.bytes()) + posted, "more history in this room");
    }
    postCount += posts;
    postBytes += posted;
  }

  /** A database takes no heap, so nothing is refused for its sake. */
  private void requireStore(long held, String what) {
    if (store.bytes() > 0) {
      require(store, held, what);
    }
  }

  private static void require(MemoryBudget budget, long held, String what) {
    if (!budget.isFairShare(held)) {
      throw budget.refuse(what);
    }
  }
}
