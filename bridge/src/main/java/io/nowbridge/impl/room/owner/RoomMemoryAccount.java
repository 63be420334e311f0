package io.nowbridge.impl.room.owner;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.actor.RoomJob;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.MemoryBudgets;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Counts one owned room and its waiting jobs against {@code maxRoomMemory}, and decides whether it
 * may be loaded or queue more. Used under the lock.
 */
final class RoomMemoryAccount {
  /** The heap that a loaded room takes with nothing in it. */
  static final int EMPTY_ROOM = 4_608;

  private static final int JOB_OVERHEAD = 320;

  /** A queue of this size is always allowed, so that a room can be reached to be emptied. */
  private static final int SHORT_QUEUE = 4_096;

  private static final int HEAP_PER_STORED_VALUE = 96;

  private final MemoryBudgets memory;
  private final MemoryBudget.Account account;

  /** The sizes of the waiting jobs, oldest first. */
  private final ArrayDeque<Long> jobSizes = new ArrayDeque<>(2);

  private long queueBytes;
  private long contentBytes;

  RoomMemoryAccount(MemoryBudgets memory) {
    this.memory = memory;
    this.account = memory.rooms.openAccount();
    update();
  }

  long bytes() {
    return account.held();
  }

  /** Why a room that has been claimed must not run, or null if it may. */
  @Nullable NowException admit(RoomStore.Claim claim) {
    if (claim.log().isEmpty()) {
      return !memory.roomStore.admitsNew()
          ? memory.roomStore.refuse("another room")
          : memory.rooms.admitsNew() ? null : memory.rooms.refuse("another room");
    }
    long estimate = claim.log().stream().mapToLong(entry -> heapOnceRead(entry.bytes())).sum();
    // A stored room that is larger than the whole budget must still open on a node that is idle.
    if (!memory.rooms.fits(estimate) && !memory.rooms.admitsNew()) {
      return memory.rooms.refuse("loading this room");
    }
    contentBytes = estimate;
    update();
    return null;
  }

  /** Why a call may not wait for the room, or null if it may. */
  @Nullable NowException admit(RoomRequest.Call call) {
    long held = queueBytes + heapOf(call);
    return held <= SHORT_QUEUE || memory.rooms.isFairShare(held)
        ? null
        : memory.rooms.refuse("more calls that wait for this room");
  }

  void queued(RoomJob job) {
    assert LockAssertions.isExclusive();
    long size =
        job instanceof RoomJob.Asked asked ? heapOf(asked.relayed().request()) : JOB_OVERHEAD;
    jobSizes.add(size);
    queueBytes += size;
    update();
  }

  /** All jobs but the newest so many have run or been dropped. */
  void jobsLeft(int count) {
    while (jobSizes.size() > count) {
      queueBytes -= jobSizes.remove();
    }
    update();
  }

  /** Replaces the estimate of the room's content by what the room itself has counted. */
  void measured(long bytes) {
    contentBytes = bytes;
    update();
  }

  void close() {
    account.close();
  }

  private void update() {
    account.set(EMPTY_ROOM + contentBytes + queueBytes);
  }

  private static long heapOf(RoomRequest request) {
    return JOB_OVERHEAD + HeapSize.of(request.args());
  }

  /**
   * Estimates from the punctuation of JSON, since to parse it would take the memory in question.
   */
  private static long heapOnceRead(byte[] json) {
    long values = 0;
    for (byte next : json) {
      values += next == ',' || next == '{' || next == '[' ? 1 : 0;
    }
    return 2L * json.length + HEAP_PER_STORED_VALUE * values;
  }
}
