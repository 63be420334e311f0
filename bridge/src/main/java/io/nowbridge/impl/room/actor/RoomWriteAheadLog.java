package io.nowbridge.impl.room.actor;

import io.nowbridge.RoomOptions;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.runtime.MemoryBudgets;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

/**
 * A room's log in the store: reads it, writes its next entry, and decides when to take a snapshot
 * and what to drop. Entries before the last snapshot stay a while, for the next owner's recent
 * turns.
 *
 * <p>A snapshot is taken when the log since the last one has twice its size. An entry that uses a
 * table has format 2, and any other format 1.
 */
final class RoomWriteAheadLog {
  private static final int ENTRY_OVERHEAD = 128;
  private static final int MIN_BETWEEN_SNAPSHOTS = 32 << 10;
  private static final int MAX_OLD_ENTRIES = 1_024;
  private static final int MAX_ENTRIES_WHILE_WAITING = 64;
  private static final int STORED_PER_MEMBER = 256;

  /** Dropping one entry costs a store about as much as dropping many. */
  private static final int ENTRIES_BETWEEN_TRIMS = 64;

  private record Kept(long number, long at, int size) {}

  final PersistentState content = new PersistentState();
  final AwayTimes awayTimes = new AwayTimes();
  final RecentTurns recentTurns;

  private final RoomStore.Key key;
  private final String term;
  private final RoomOptions options;
  private final MemoryBudgets memory;
  private final ArrayDeque<Kept> kept = new ArrayDeque<>(2);
  private long keptBytes;
  private long last;
  private long lastSeq;
  private long snapshotNumber;
  private long snapshotSize;
  private long sinceSnapshot;
  private boolean termIsStored;

  /** The term and the time of the last entry. The time never goes back. */
  private String lastTerm = "";

  private long lastAt;

  /** As {@link RoomLogEntry#runsAhead} of the last entry. */
  private boolean ranAhead;

  /** The kept entries that erase text which they or earlier ones may hold, oldest first. */
  private final ArrayDeque<Kept> erasing = new ArrayDeque<>(0);

  /** Runs none of the application's code. Throws if the log cannot be read. */
  RoomWriteAheadLog(
      RoomStore.Key key,
      String term,
      RoomOptions options,
      List<RoomStore.Entry> log,
      MemoryBudgets memory) {
    this.memory = memory;
    this.key = key;
    this.term = term;
    this.options = options;
    List<RoomLogEntry> records =
        log.stream().map(it -> RoomLogEntry.fromBytes(it.bytes())).toList();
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
      RoomLogEntry record = records.get(i);
      if (i > 0 && log.get(i).number() != last + 1) {
        throw ErrorCodes.malformed("Entry " + (last + 1) + " of its log is missing");
      }
      if (i > start) {
        content.beginEpoch(record.term(), ranAhead);
        content.replay(record);
      }
      for (RoomOutput.Turn turn : record.turns()) {
        RoomOutput.Turn visible = turn.visible();
        if (visible != null) {
          recentTurns.add(visible, record.at());
        }
      }
      content.usedAt = record.usedAt();
      awayTimes.replay(record);
      note(log.get(i), record);
    }
    lastSeq = content.seq;
    content.beginEpoch(term, ranAhead);
    recentTurns.trimToHeap(memory.rooms.cacheAllowance());
  }

  String term() {
    return term;
  }

  long lastAt() {
    return lastAt;
  }

  /** The node that wrote the last entry. */
  String lastOwner() {
    return lastTerm.substring(0, Math.max(0, lastTerm.lastIndexOf('.')));
  }

  /** When a commit is needed to drop entries that may hold erased text. */
  long purgeAt() {
    return erasing.isEmpty() ? Long.MAX_VALUE : erasing.element().at + RecentTurns.MAX_AGE + 1;
  }

  /** Releases a room that this node may not run, and leaves all of it as its last owner did. */
  RoomStore.Commit giveBack(long now, long wakeAt) {
    // A room may wait for its version for long. Its log must neither grow nor keep erased text.
    boolean compacts =
        purgeAt() <= now
            || (now - lastAt > RecentTurns.MAX_AGE && kept.size() > MAX_ENTRIES_WHILE_WAITING);
    RoomLogEntry record =
        new RoomLogEntry(
            lastTerm,
            lastAt,
            content.usedAt,
            lastSeq,
            List.of(),
            List.of(),
            compacts ? content.snapshot() : null,
            awayTimes.takeChanges(compacts),
            ranAhead);
    RoomStore.Entry entry = new RoomStore.Entry(last + 1, record.toBytes());
    note(entry, record);
    dropOldEntries(false, now);
    return new RoomStore.Commit(
        key,
        term,
        entry,
        List.of(),
        kept.element().number,
        0,
        0,
        Math.min(wakeAt, purgeAt()),
        RoomStore.Then.RELEASE);
  }

  boolean isTermStored() {
    return termIsStored;
  }

  RoomStore.Commit write(List<RoomOutput.Turn> turns, long now, long wakeAt, RoomStore.Then then) {
    boolean unloading = then != RoomStore.Then.KEEP && content.members.isEmpty();
    recentTurns.trimToHeap(memory.rooms.cacheAllowance());
    boolean compacts = crowdsTheStore();
    boolean snapshot =
        unloading
            || compacts
            || (purgeAt() <= now && erasing.element().number >= snapshotNumber)
            || sinceSnapshot >= Math.max(MIN_BETWEEN_SNAPSHOTS, 2 * snapshotSize);
    List<RoomLogEntry.Caller> callers = content.callers.takeChanges();
    RoomLogEntry record =
        new RoomLogEntry(
            term,
            Math.max(now, lastAt),
            content.usedAt,
            lastSeq,
            turns,
            snapshot ? List.of() : callers,
            snapshot ? content.snapshot() : null,
            awayTimes.takeChanges(snapshot),
            then == RoomStore.Then.KEEP && options.getSaveInterval() > 0);
    RoomStore.Entry entry = new RoomStore.Entry(last + 1, record.toBytes());
    note(entry, record);
    lastSeq = content.seq;
    termIsStored = true;
    if (snapshot || purgeAt() <= now || last % ENTRIES_BETWEEN_TRIMS == 0) {
      dropOldEntries(compacts || (unloading && !content.callers.awaitsEvicted(now)), now);
    }
    // A post that this commit both makes and amends is stored only in its last form.
    Map<Long, RoomStore.Post> posts = new LinkedHashMap<>();
    Map<Long, RoomStore.Amendment> amendments = new TreeMap<>();
    turns.forEach(turn -> turn.effects().forEach(effect -> gather(effect, posts, amendments)));
    return new RoomStore.Commit(
        key,
        term,
        entry,
        List.copyOf(posts.values()),
        kept.element().number,
        firstPost(),
        since(now),
        Math.min(wakeAt, purgeAt()),
        then,
        List.copyOf(amendments.values()));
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
            + content.tables.size()
            + content.callers.heapBytes()
            + (long) STORED_PER_MEMBER * content.members.size();
    return keptBytes > 3 * snapshot + memory.roomStore.cacheAllowance()
        && memory.roomStore.bytes() > 0;
  }

  private void dropOldEntries(boolean withRecentTurns, long now) {
    while (kept.element().number < snapshotNumber
        && (withRecentTurns || isSpare(kept.element(), now))) {
      keptBytes -= kept.remove().size;
    }
    erasing.removeIf(it -> it.number < kept.element().number);
  }

  private boolean isSpare(Kept entry, long now) {
    return now - entry.at > RecentTurns.MAX_AGE
        || keptBytes - sinceSnapshot - snapshotSize > RecentTurns.MAX_BYTES
        || snapshotNumber - entry.number > MAX_OLD_ENTRIES;
  }

  private void note(RoomStore.Entry entry, RoomLogEntry record) {
    int size = entry.bytes().length + ENTRY_OVERHEAD;
    last = entry.number();
    lastTerm = record.term();
    ranAhead = record.runsAhead();
    lastAt = Math.max(lastAt, record.at());
    boolean erases =
        record.turns().stream()
            .flatMap(turn -> turn.effects().stream())
            .anyMatch(it -> it instanceof RoomEffect.Amend || it instanceof RoomEffect.Trim);
    kept.add(new Kept(last, record.at(), size));
    if (erases) {
      erasing.add(kept.getLast());
    }
    keptBytes += size;
    sinceSnapshot += size;
    if (record.snapshot() != null) {
      snapshotNumber = last;
      snapshotSize = size;
      sinceSnapshot = 0;
    }
  }

  private static void gather(
      RoomEffect effect,
      Map<Long, RoomStore.Post> posts,
      Map<Long, RoomStore.Amendment> amendments) {
    if (effect instanceof RoomEffect.Post post) {
      posts.put(post.number(), new RoomStore.Post(post.number(), post.at(), post.toBytes()));
    } else if (effect instanceof RoomEffect.Amend amend) {
      RoomStore.Post fresh = posts.get(amend.number());
      if (fresh == null) {
        amendments.put(amend.number(), new RoomStore.Amendment(amend.number(), amend.toBytes()));
      } else {
        posts.put(fresh.number(), new RoomStore.Post(fresh.number(), fresh.at(), amend.toBytes()));
      }
    }
  }
}
