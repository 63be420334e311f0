package io.nowbridge.impl.room.actor;

import io.nowbridge.RoomOptions;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRecord;
import io.nowbridge.impl.runtime.NodeMemory;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * A room's log in the store: reads it, writes its next entry, and decides when to take a snapshot
 * and what to drop. Entries before the last snapshot stay a while, for the next owner's recent
 * turns.
 */
final class RoomLog {
  private static final int ENTRY_OVERHEAD = 128;
  private static final int MIN_BETWEEN_SNAPSHOTS = 32 << 10;
  private static final int MAX_OLD_ENTRIES = 1_024;
  private static final int STORED_PER_MEMBER = 256;

  private record Kept(long number, long at, int size) {}

  final PersistentState content = new PersistentState();
  final RecentTurns recentTurns;

  private final RoomStore.Key key;
  private final String term;
  private final RoomOptions options;
  private final NodeMemory memory;
  private final ArrayDeque<Kept> kept = new ArrayDeque<>(2);
  private long keptBytes;
  private long last;
  private long lastSeq;
  private long snapshotNumber;
  private long snapshotSize;
  private long sinceSnapshot;
  private boolean termIsStored;

  /** Runs none of the application's code. Throws if the log cannot be read. */
  RoomLog(
      RoomStore.Key key,
      String term,
      RoomOptions options,
      List<RoomStore.Entry> log,
      NodeMemory memory) {
    this.memory = memory;
    this.key = key;
    this.term = term;
    this.options = options;
    List<RoomRecord> records = log.stream().map(it -> RoomRecord.fromBytes(it.bytes())).toList();
    recentTurns = new RecentTurns(records.isEmpty() ? 0 : records.get(0).seqBefore());
    int start = records.size() - 1;
    while (start >= 0 && records.get(start).snapshot() == null) {
      start--;
    }
    if (start >= 0) {
      content.restore(Objects.requireNonNull(records.get(start).snapshot()));
    } else if (!log.isEmpty() && log.get(0).number() != 1) {
      throw ErrorCodes.malformed("The start of its log is missing");
    }
    for (int i = 0; i < records.size(); i++) {
      RoomRecord record = records.get(i);
      if (i > 0 && log.get(i).number() != last + 1) {
        throw ErrorCodes.malformed("Entry " + (last + 1) + " of its log is missing");
      }
      if (i > start) {
        content.replay(record);
      }
      for (RoomOutput.Turn turn : record.turns()) {
        RoomOutput.Turn visible = turn.visible();
        if (visible != null) {
          recentTurns.add(visible, record.at());
        }
      }
      content.usedAt = record.usedAt();
      note(log.get(i), record);
    }
    lastSeq = content.seq;
    content.beginEpoch(term);
    recentTurns.trimToHeap(memory.rooms.cacheAllowance());
  }

  boolean isTermStored() {
    return termIsStored;
  }

  RoomStore.Commit write(List<RoomOutput.Turn> turns, long now, long wakeAt, RoomStore.Then then) {
    boolean unloading = then != RoomStore.Then.KEEP && content.members.isEmpty();
    recentTurns.trimToHeap(memory.rooms.cacheAllowance());
    boolean compacts = crowdsTheStore();
    boolean snapshot =
        unloading || compacts || sinceSnapshot >= Math.max(MIN_BETWEEN_SNAPSHOTS, 2 * snapshotSize);
    List<RoomRecord.Caller> callers = content.callers.takeChanges();
    RoomRecord record =
        new RoomRecord(
            term,
            now,
            content.usedAt,
            lastSeq,
            turns,
            snapshot ? List.of() : callers,
            snapshot ? content.snapshot() : null);
    RoomStore.Entry entry = new RoomStore.Entry(last + 1, record.toBytes());
    note(entry, record);
    lastSeq = content.seq;
    termIsStored = true;
    boolean dropsRecentTurns = compacts || (unloading && !content.callers.awaitsEvicted(now));
    while (kept.element().number < snapshotNumber
        && (dropsRecentTurns || isSpare(kept.element(), now))) {
      keptBytes -= kept.remove().size;
    }
    return new RoomStore.Commit(
        key,
        term,
        entry,
        posts(turns),
        kept.element().number,
        firstPost(),
        since(now),
        wakeAt,
        then);
  }

  /** The number of the oldest post that the history may hold. */
  long firstPost() {
    return Math.max(content.posts.first(), content.posts.last() - options.getHistorySize() + 1);
  }

  /** The time of the oldest post that the history may hold. */
  long since(long now) {
    return Math.max(0, now - options.getHistoryAge());
  }

  /** Whether the store is short of heap, and a snapshot alone would take much less than the log. */
  private boolean crowdsTheStore() {
    long snapshot =
        ENTRY_OVERHEAD
            + content.size()
            + content.callers.heapBytes()
            + (long) STORED_PER_MEMBER * content.members.size();
    return keptBytes > 3 * snapshot + memory.roomStore.cacheAllowance()
        && memory.roomStore.bytes() > 0;
  }

  private boolean isSpare(Kept entry, long now) {
    return now - entry.at > RecentTurns.MAX_AGE
        || keptBytes - sinceSnapshot - snapshotSize > RecentTurns.MAX_BYTES
        || snapshotNumber - entry.number > MAX_OLD_ENTRIES;
  }

  private void note(RoomStore.Entry entry, RoomRecord record) {
    int size = entry.bytes().length + ENTRY_OVERHEAD;
    last = entry.number();
    kept.add(new Kept(last, record.at(), size));
    keptBytes += size;
    sinceSnapshot += size;
    if (record.snapshot() != null) {
      snapshotNumber = last;
      snapshotSize = size;
      sinceSnapshot = 0;
    }
  }

  private static List<RoomStore.Post> posts(List<RoomOutput.Turn> turns) {
    List<RoomStore.Post> posts = new ArrayList<>();
    for (RoomOutput.Turn turn : turns) {
      for (RoomEffect effect : turn.effects()) {
        if (effect instanceof RoomEffect.Post post) {
          posts.add(new RoomStore.Post(post.number(), post.at(), post.toBytes()));
        }
      }
    }
    return posts;
  }
}
