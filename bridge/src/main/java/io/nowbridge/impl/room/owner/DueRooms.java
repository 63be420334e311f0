package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.room.actor.RoomActor;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * Finds the stored rooms that have work to do and no owner. Used under the lock.
 *
 * <p>Those are the rooms with members or a due alarm, which the store keeps an index of.
 */
final class DueRooms {
  private static final int DUE_AT_ONCE = 1_000;

  /** A directory is woken by whoever asks it, so it is rarely worth looking for. */
  private static final int SEARCHES_PER_DIRECTORY_SEARCH = 10;

  private final NodeContext nodeContext;
  private final RoomStore store;
  private final Supplier<Set<String>> openTypes;
  private final Predicate<RoomStore.Key> isOwnShare;
  private final Consumer<RoomStore.Key> claim;

  /** Rooms that are due but are for another node to wake, each with when this was first seen. */
  private Map<RoomStore.Key, Long> leftToOthers = Map.of();

  private boolean isSearching;
  private long searches;

  DueRooms(
      NodeContext nodeContext,
      RoomStore store,
      Supplier<Set<String>> openTypes,
      Predicate<RoomStore.Key> isOwnShare,
      Consumer<RoomStore.Key> claim) {
    this.nodeContext = nodeContext;
    this.store = store;
    this.openTypes = openTypes;
    this.isOwnShare = isOwnShare;
    this.claim = claim;
  }

  void search() {
    assert LockAssertions.isExclusive();
    Set<String> types = new TreeSet<>(openTypes.get());
    if (isSearching || types.isEmpty()) {
      return;
    }
    if (++searches % SEARCHES_PER_DIRECTORY_SEARCH != 0) {
      types.removeIf(RoomType::isDirectory);
    }
    isSearching = true;
    long horizon =
        nodeContext.machine().wallTime() + RoomActor.WAKE_AHEAD - 2 * StoreHeartbeat.INTERVAL;
    nodeContext
        .guard()
        .when(
            store.due(types, horizon, DUE_AT_ONCE),
            keys -> {
              isSearching = false;
              wake(keys);
              if (keys.size() == DUE_AT_ONCE) {
                nodeContext.guard().after(StoreHeartbeat.INTERVAL / 5, this::search);
              }
            },
            failure -> isSearching = false);
  }

  /**
   * Claims this node's share of the rooms, and those that their own node has not claimed in time.
   */
  private void wake(List<RoomStore.Key> keys) {
    Map<RoomStore.Key, Long> left = new HashMap<>();
    for (RoomStore.Key key : keys) {
      long since = leftToOthers.getOrDefault(key, nodeContext.now());
      if (RoomType.isDirectory(key.type())
          || isOwnShare.test(key)
          || nodeContext.now() - since > 3 * StoreHeartbeat.INTERVAL) {
        claim.accept(key);
      } else {
        left.put(key, since);
      }
    }
    leftToOthers = left;
  }
}
