package io.nowbridge.impl.store;

import io.nowbridge.impl.protocol.BackupRecords;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a node's backup holds in the store, and what to put and remove to keep it within its size.
 * Before a chunk is dropped, each session with steps in it is saved whole.
 */
final class BackupCompactor {
  private static final int MAX_SPARE_KEYS = 32;
  private static final long SPARE_KEY_LIFETIME = 1_000;
  private static final int CHUNK_OVERHEAD = 256;
  private static final int MAX_SAVES_PER_WRITE = 1_000;
  private static final long MAX_SAVED_BYTES_PER_WRITE = 4 << 20;

  /** One write to the store. */
  record Update(Map<String, byte[]> puts, List<String> removals) {}

  private record Stored(String key, long number, int size, long lastStamp, long writtenAt) {}

  private record Unsaved(SessionState state, long firstChunk) {}

  private final NodeContext nodeContext;
  private final Journal journal;
  private final ArrayDeque<Stored> chunks = new ArrayDeque<>();
  private final Map<String, Unsaved> unsaved = new LinkedHashMap<>();
  private final Set<String> saved = new HashSet<>();

  /** The keys of dropped chunks. Writing over one saves a busy node the cost of a removal. */
  private final ArrayDeque<String> spareKeys = new ArrayDeque<>();

  private Map<String, byte[]> puts = new LinkedHashMap<>();
  private List<String> removals = new ArrayList<>();
  private long saveBeforeChunk;
  private long savedBytes;
  private long storedBytes;
  private long summarisedUpTo;

  BackupCompactor(NodeContext nodeContext, Journal journal) {
    this.nodeContext = nodeContext;
    this.journal = journal;
  }

  /** A session has a line in the chunk with this number. */
  void changed(SessionState state, long chunk) {
    unsaved.computeIfAbsent(state.id, id -> new Unsaved(state, chunk));
  }

  void closed(String client) {
    unsaved.remove(client);
    if (saved.remove(client)) {
      removals.add(BackupRecords.SESSION + client);
    }
  }

  /** Saves every session that has changed up to a chunk, in the next few writes. */
  void saveThrough(long chunk) {
    saveBeforeChunk = chunk + 1;
  }

  boolean isSaving() {
    return oldestUnsaved() < saveBeforeChunk;
  }

  /** Whether there is something to write besides a new chunk. */
  boolean needsTidying() {
    if (!chunks.isEmpty() && nodeContext.now() - chunks.getLast().writtenAt > SPARE_KEY_LIFETIME) {
      removeSpareKeysBeyond(0);
    }
    return !removals.isEmpty() || isOldestChunkDue() || isSaving();
  }

  void put(long number, long lastStamp, byte[] chunk) {
    String key = spareKeys.isEmpty() ? BackupRecords.CHUNK + number : spareKeys.remove();
    puts.put(key, chunk);
    chunks.add(
        new Stored(key, number, chunk.length + CHUNK_OVERHEAD, lastStamp, nodeContext.now()));
    storedBytes += chunk.length + CHUNK_OVERHEAD;
  }

  /** The next write, or null if there is nothing to do. */
  @Nullable Update takeUpdate() {
    savedBytes = 0;
    while (isOldestChunkDue()) {
      Stored oldest = chunks.element();
      saveSessionsBefore(oldest.number + 1);
      if (oldestUnsaved() <= oldest.number) {
        break;
      }
      if (isTooLarge() && oldest.lastStamp > summarisedUpTo) {
        summarise();
      }
      storedBytes -= chunks.remove().size;
      spareKeys.add(oldest.key);
    }
    removeSpareKeysBeyond(MAX_SPARE_KEYS);
    saveSessionsBefore(saveBeforeChunk);
    // A session that left and came back is saved again, and must not be removed after that.
    removals.removeIf(puts::containsKey);
    if (puts.isEmpty() && removals.isEmpty()) {
      return null;
    }
    Update update = new Update(puts, removals);
    puts = new LinkedHashMap<>();
    removals = new ArrayList<>();
    return update;
  }

  /** Covers a quarter of the journal ahead, so that a busy node need not do this in each write. */
  private void summarise() {
    long left = storedBytes - nodeContext.options().getJournalSize() * 3 / 4;
    for (Iterator<Stored> oldestFirst = chunks.iterator(); left > 0 && oldestFirst.hasNext(); ) {
      Stored chunk = oldestFirst.next();
      summarisedUpTo = chunk.lastStamp;
      left -= chunk.size;
    }
    puts.put(BackupRecords.DROPPED, BackupRecords.dropped(journal.summary(summarisedUpTo)));
  }

  private long oldestUnsaved() {
    return unsaved.isEmpty() ? Long.MAX_VALUE : unsaved.values().iterator().next().firstChunk;
  }

  private void removeSpareKeysBeyond(int count) {
    while (spareKeys.size() > count) {
      removals.add(spareKeys.remove());
    }
  }

  /** The newest chunk always stays, since it says how far the journal goes. */
  private boolean isOldestChunkDue() {
    return chunks.size() > 1
        && (isTooLarge()
            || nodeContext.now() - chunks.element().writtenAt > nodeContext.settings().retention());
  }

  private boolean isTooLarge() {
    return storedBytes > nodeContext.options().getJournalSize();
  }

  private void saveSessionsBefore(long chunk) {
    while (oldestUnsaved() < chunk
        && puts.size() < MAX_SAVES_PER_WRITE
        && savedBytes < MAX_SAVED_BYTES_PER_WRITE) {
      SessionState state = unsaved.values().iterator().next().state;
      byte[] record = BackupRecords.session(state);
      unsaved.remove(state.id);
      saved.add(state.id);
      savedBytes += record.length;
      puts.put(BackupRecords.SESSION + state.id, record);
    }
  }
}
