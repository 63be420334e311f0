package io.nowbridge.impl.store;

import io.nowbridge.impl.protocol.BackupRecords;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.NodeBackupLine;
import io.nowbridge.impl.protocol.SessionState;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** What a dead node's {@link BackupWriter} left in the store. */
public final class DeadNodeBackup {
  public final Journal journal;

  private final List<Entry> unseen = new ArrayList<>();
  private final List<NodeBackupLine> sessionLines = new ArrayList<>();

  /**
   * Decodes what {@link #readJournal} found. It takes a while, so keep it off the event loop.
   *
   * @param processed the stamp up to which this node has applied the dead one's entries
   */
  public DeadNodeBackup(Map<String, byte[]> records, long processed) {
    TreeMap<Long, BackupRecords.Chunk> chunks = new TreeMap<>();
    records.forEach(
        (key, record) -> {
          if (key.startsWith(BackupRecords.CHUNK)) {
            BackupRecords.Chunk chunk = BackupRecords.readChunk(record);
            chunks.put(chunk.number(), chunk);
          }
        });
    // With nothing stored, nobody who is behind this node can be given what they missed.
    Journal read = new Journal(new JournalGapTracker(processed));
    for (BackupRecords.Chunk chunk : chunks.values()) {
      if (!chunks.containsKey(chunk.number() - 1)) {
        read = new Journal(droppedUpTo(chunk.stampBefore(), records.get(BackupRecords.DROPPED)));
        unseen.clear();
      }
      for (NodeBackupLine line : chunk.lines()) {
        if (line instanceof NodeBackupLine.Journaled journaled) {
          read.add(journaled.entry(), journaled.toLine());
          if (journaled.entry().stamp() > processed) {
            unseen.add(journaled.entry());
          }
        } else {
          sessionLines.add(line);
        }
      }
    }
    journal = read;
  }

  private static JournalGapTracker droppedUpTo(long stamp, byte @Nullable [] record) {
    BackupRecords.Dropped dropped = record == null ? null : BackupRecords.readDropped(record);
    return dropped == null || dropped.upTo() < stamp
        ? new JournalGapTracker(stamp)
        : new JournalGapTracker(dropped, stamp);
  }

  public static CompletionStage<Map<String, byte[]>> readJournal(ClusterStore store, String node) {
    return store
        .read(node, BackupRecords.CHUNK)
        .thenCombine(
            store.read(node, BackupRecords.DROPPED),
            (chunks, dropped) -> {
              Map<String, byte[]> all = new HashMap<>(chunks);
              all.putAll(dropped);
              return all;
            });
  }

  public static CompletionStage<Map<String, byte[]>> readSessions(ClusterStore store, String node) {
    return store.read(node, BackupRecords.SESSION);
  }

  /** The entries that were backed up but did not arrive here, in order. */
  public List<Entry> unseen() {
    return unseen;
  }

  /** The saved sessions with their later steps, by id. One that lacks a step is left out. */
  public Map<String, SessionState> sessions(Map<String, byte[]> records) {
    Map<String, SessionState> sessions = new HashMap<>();
    for (byte[] record : records.values()) {
      SessionState state = BackupRecords.readSession(record);
      sessions.put(state.id, state);
    }
    for (NodeBackupLine line : sessionLines) {
      if (line instanceof NodeBackupLine.Opened opened) {
        sessions.merge(
            opened.state().id,
            opened.state(),
            (known, next) -> next.steps >= known.steps ? next : known);
      } else if (line instanceof NodeBackupLine.Stepped step) {
        sessions.computeIfPresent(step.client(), (id, state) -> advance(state, step));
      }
    }
    return sessions;
  }

  private static @Nullable SessionState advance(SessionState state, NodeBackupLine.Stepped step) {
    if (step.number() == state.steps + 1) {
      state.apply(step.step());
      state.steps = step.number();
      state.received = step.received();
      state.changedAt = step.changedAt();
    }
    return step.number() > state.steps ? null : state;
  }
}
