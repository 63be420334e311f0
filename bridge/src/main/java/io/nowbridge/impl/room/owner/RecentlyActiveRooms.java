package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.runtime.LockAssertions;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/**
 * The owned rooms that ran a call or changed something in the last rounds of the {@link
 * Rebalancer}. Quiet rooms are not in here, and so cost it nothing. Used under the lock.
 */
final class RecentlyActiveRooms {
  /** A room stays busy for this many rounds after its last work. */
  private static final int QUIET_ROUNDS = 10;

  /** Bounds the time for which a round holds the lock. */
  private static final int MAX_CANDIDATES = 1_000;

  /** One room's present run of work. */
  static final class Busy {
    final OwnedRoom room;
    final long since;
    private long lastRound = -1;
    private Map<String, Integer> membersByNode = Map.of();

    private Busy(OwnedRoom room, long since) {
      this.room = room;
      this.since = since;
    }

    boolean hasConnectedMembers() {
      return !membersByNode.isEmpty();
    }

    /** The part of its connected members that are on a node, from 0 to 1. */
    double shareOn(String node) {
      Integer there = membersByNode.get(node);
      return there == null
          ? 0
          : (double) there / membersByNode.values().stream().mapToInt(count -> count).sum();
    }
  }

  private final Map<OwnedRoom, Busy> rooms = new LinkedHashMap<>();
  private long round;

  int count() {
    return rooms.size();
  }

  void worked(OwnedRoom room, long now, Supplier<Map<String, Integer>> membersByNode) {
    assert LockAssertions.isExclusive();
    Busy busy = rooms.get(room);
    if (busy == null) {
      busy = new Busy(room, now);
      rooms.put(room, busy);
    }
    if (busy.lastRound != round) {
      busy.lastRound = round;
      busy.membersByNode = membersByNode.get();
    }
  }

  void remove(OwnedRoom room) {
    rooms.remove(room);
  }

  /** The rooms that worked in this round. If there are many, each round looks at another part. */
  List<Busy> candidates() {
    int parts = rooms.size() / MAX_CANDIDATES + 1;
    return rooms.values().stream()
        .skip(round % parts * MAX_CANDIDATES)
        .limit(MAX_CANDIDATES)
        .filter(busy -> busy.lastRound == round)
        .toList();
  }

  void endRound() {
    round++;
    rooms.values().removeIf(busy -> round - busy.lastRound > QUIET_ROUNDS);
  }
}
