package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.store.RoomStore;
import java.util.HashSet;
import java.util.Set;

/**
 * Counts the rooms that have committed lately, to tell whether a batch is worth waiting for. A few
 * rooms never wait, however often they commit, since their callers may be waiting for each answer.
 */
final class CommittingRoomCounter {
  private static final long WINDOW = 20;
  private static final int MIN_ROOMS = 8;

  /** Half of this is a batch so large that a larger one saves little. */
  private static final int MAX_ROOMS = 64;

  private final Set<RoomStore.Key> inWindow = new HashSet<>();
  private int inLastWindow;
  private long windowEnd;

  void add(RoomStore.Key room, long now) {
    if (now >= windowEnd) {
      inLastWindow = now < windowEnd + WINDOW ? inWindow.size() : 0;
      inWindow.clear();
      windowEnd = now + WINDOW;
    }
    if (inWindow.size() < MAX_ROOMS) {
      inWindow.add(room);
    }
  }

  boolean expectsMoreThan(int waiting) {
    return inLastWindow >= MIN_ROOMS && waiting < inLastWindow / 2;
  }
}
