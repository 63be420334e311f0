package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.wire.EncodedValue;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Joins that wait while the owner finds out whether the members who are away still have a session.
 * Otherwise a page that has reloaded, or whose server was restarted, would find its place taken by
 * its own dead session. A joiner's later requests wait behind its join; other callers do not.
 */
final class WaitingJoins {
  /** A join goes ahead after this long, since a silent node can hold a check up. */
  private static final long MAX_WAIT = 2_000;

  /** While the requests take more than this, the oldest goes ahead. */
  private static final int MAX_BYTES = 128 << 10;

  private static final int ENTRY_OVERHEAD = 256;

  private record Entry(RoomJob.Asked job, long number, long until, int size) {}

  private final LoadedRoom loaded;
  private final int maxMembers;
  private final ArrayDeque<Entry> queue = new ArrayDeque<>(0);
  private final Map<String, Integer> countByCaller = new HashMap<>();
  private long lastNumber;
  private long bytes;

  /** The requests up to this number arrived before a check that has finished. */
  private long checked;

  WaitingJoins(LoadedRoom loaded, int maxMembers) {
    this.loaded = loaded;
    this.maxMembers = maxMembers;
  }

  /** Keeps the request and returns true if it has to wait. */
  boolean offer(RoomJob.Asked job) {
    String caller = job.relayed().caller();
    if (!countByCaller.containsKey(caller) && !needsCheck(job)) {
      return false;
    }
    int size = ENTRY_OVERHEAD + new EncodedValue(job.relayed().request().args()).size();
    queue.add(new Entry(job, ++lastNumber, loaded.now() + MAX_WAIT, size));
    bytes += size;
    countByCaller.merge(caller, 1, Integer::sum);
    return true;
  }

  /** The next request that need wait no longer, or null. */
  RoomJob.@Nullable Asked poll() {
    if (dueAt() > loaded.now()) {
      return null;
    }
    Entry oldest = queue.remove();
    uncount(oldest);
    return oldest.job;
  }

  /** When {@link #poll} has something at the latest. */
  long dueAt() {
    Entry oldest = queue.peek();
    if (oldest == null) {
      return Long.MAX_VALUE;
    }
    boolean mayGo = oldest.number <= checked || bytes > MAX_BYTES || !needsCheck(oldest.job);
    return mayGo ? loaded.now() : oldest.until;
  }

  /** The number of the newest request that waits, or 0. */
  long newest() {
    return queue.isEmpty() ? 0 : lastNumber;
  }

  void checked(long upTo) {
    checked = Math.max(checked, upTo);
  }

  /** Forgets what came on a closed channel, since its relay will send it again. */
  void drop(ChannelId source) {
    queue.stream().filter(it -> it.job.source().equals(source)).forEach(this::uncount);
    queue.removeIf(entry -> entry.job.source().equals(source));
  }

  /** A check is costly when many are away, so only a full or newly loaded room waits for one. */
  private boolean needsCheck(RoomJob.Asked job) {
    int away = loaded.presenceTracker.away().size();
    return job.relayed().request() instanceof RoomRequest.Join
        && away > 0
        && !loaded.content.members.containsKey(job.relayed().caller())
        && (away <= RoomTimers.FEW_AWAY
            || checked == 0
            || loaded.content.members.size() >= maxMembers);
  }

  private void uncount(Entry entry) {
    bytes -= entry.size;
    countByCaller.computeIfPresent(
        entry.job.relayed().caller(), (id, count) -> count > 1 ? count - 1 : null);
  }
}
