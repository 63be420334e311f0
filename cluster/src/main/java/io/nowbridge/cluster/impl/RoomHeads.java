package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.nowbridge.impl.store.RoomStore;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Reads and swaps the rooms' heads, and keeps the index in step. For one thread. */
final class RoomHeads {
  /** Only loaded rooms count. Past this, a commit takes three operations instead of one. */
  private static final long MAX_REMEMBERED_BYTES = Runtime.getRuntime().maxMemory() / 16;

  /** A member that was away for less than this cannot bring a removed room back. */
  private static final Duration REMOVAL_MEMORY = Duration.ofMinutes(15);

  private final BackedUpMap rooms;
  private final BackedUpMap removals;
  private final RoomOwnerWakeIndex index;
  private final MergeGuard mergeGuard;

  /** Removals whose outcome is unknown, until their commit is repeated. */
  private final Map<RoomStore.Key, RoomHead> removing = new HashMap<>();

  private final Map<RoomStore.Key, RoomHead> lastWritten = new LinkedHashMap<>();
  private long rememberedBytes;

  RoomHeads(
      BackedUpMap rooms, BackedUpMap removals, RoomOwnerWakeIndex index, MergeGuard mergeGuard) {
    this.mergeGuard = mergeGuard;
    this.rooms = rooms;
    this.removals = removals;
    this.index = index;
  }

  /** What this node last wrote, which saves an owner a read. It may be out of date. */
  @Nullable RoomHead lastWritten(RoomStore.Key room) {
    return lastWritten.get(room);
  }

  void forgetAll() {
    lastWritten.clear();
    rememberedBytes = 0;
  }

  CompletionStage<@Nullable RoomHead> load(RoomStore.Key room) {
    return rooms
        .get(key(room))
        .thenCompose(
            bytes ->
                bytes == null
                    ? mergeGuard.confirmAbsence().<@Nullable RoomHead>thenApply(absent -> null)
                    : unlessRemoved(room, bytes));
  }

  CompletionStage<Boolean> isCurrent(RoomStore.Key room, RoomHead head) {
    return rooms.get(key(room)).thenApply(stored -> Arrays.equals(stored, head.toBytes()));
  }

  /** Says whether the room still had the expected head, and so now has the next. */
  CompletionStage<Boolean> swap(RoomStore.Key room, @Nullable RoomHead expected, RoomHead next) {
    if (expected != null && expected.hold() == next.hold()) {
      return write(room, expected, next);
    }
    return index
        .add(room, next)
        .thenCompose(marked -> write(room, expected, next))
        .thenCompose(
            swapped ->
                (swapped ? index.remove(room, expected) : unmarkUnlessStored(room, next))
                    .thenApply(unmarked -> swapped));
  }

  CompletionStage<Boolean> remove(RoomStore.Key room, RoomHead expected) {
    forget(room);
    removing.put(room, expected);
    return rooms
        .remove(key(room), expected.toBytes())
        .thenCompose(
            removed -> finishRemoval(room, removed ? null : expected).thenApply(done -> removed));
  }

  /**
   * Notes a removal that took effect, though it may have failed for want of backups. Without the
   * note, a member that is cut off would bring its old version of the room back.
   *
   * @param current the head that the room has now
   */
  CompletionStage<?> finishRemoval(RoomStore.Key room, @Nullable RoomHead current) {
    RoomHead old = removing.get(room);
    if (old == null || (current != null && current.life() == old.life())) {
      removing.remove(room);
      return completedFuture(null);
    }
    // A room that never had an entry has nothing to bring back, and each refused join makes one.
    CompletionStage<?> note =
        old.log().end() == StoredSeries.EMPTY.end()
            ? completedFuture(null)
            : removals.set(removal(room, old), new byte[0], REMOVAL_MEMORY);
    return note.thenCompose(noted -> index.remove(room, old)).thenRun(() -> removing.remove(room));
  }

  private CompletionStage<@Nullable RoomHead> unlessRemoved(RoomStore.Key room, byte[] bytes) {
    RoomHead head = RoomHead.of(bytes);
    return removals
        .get(removal(room, head))
        .thenCompose(
            removal ->
                removal == null
                    ? completedFuture(head)
                    : rooms.remove(key(room), bytes).thenCompose(removed -> load(room)));
  }

  private CompletionStage<Boolean> write(
      RoomStore.Key room, @Nullable RoomHead expected, RoomHead next) {
    forget(room);
    CompletionStage<Boolean> written =
        expected == null
            ? rooms.create(key(room), next.toBytes())
            : rooms.replace(key(room), expected.toBytes(), next.toBytes());
    return written.thenApply(
        swapped -> {
          if (swapped && next.owner() != null) {
            remember(room, next);
          }
          return swapped;
        });
  }

  /** An operation that ran twice reports the second run, which found its own result. */
  private CompletionStage<?> unmarkUnlessStored(RoomStore.Key room, RoomHead head) {
    return load(room)
        .thenCompose(
            stored ->
                stored != null && stored.hold() == head.hold()
                    ? completedFuture(null)
                    : index.remove(room, head).thenAccept(unmarked -> {}));
  }

  private void remember(RoomStore.Key room, RoomHead head) {
    forget(room);
    lastWritten.put(room, head);
    rememberedBytes += weight(head);
    while (rememberedBytes > MAX_REMEMBERED_BYTES) {
      forget(lastWritten.keySet().iterator().next());
    }
  }

  private void forget(RoomStore.Key room) {
    RoomHead head = lastWritten.remove(room);
    if (head != null) {
      rememberedBytes -= weight(head);
    }
  }

  private static long weight(RoomHead head) {
    return 256L + head.contentSize();
  }

  static String key(RoomStore.Key room) {
    return RoomKeys.of("head", room);
  }

  private static String removal(RoomStore.Key room, RoomHead head) {
    return RoomKeys.of(String.valueOf(head.life()), room);
  }
}
