package io.nowbridge.impl.cluster;

import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.WireReader;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletionStage;

/** What a dead node's {@link Backup} left in the store. */
public final class Remains {
  public final Journal journal;
  private final List<Entry> unseen = new ArrayList<>();
  private final List<Fields> sessionLines = new ArrayList<>();

  /**
   * Reads the chunks. It takes a while, so keep it off the event loop.
   *
   * @param processed the stamp up to which this node has applied the dead one's entries
   */
  public Remains(Map<String, byte[]> records, long processed) {
    TreeMap<Long, byte[]> chunks = new TreeMap<>();
    records.values().forEach(chunk -> chunks.put(number(chunk), chunk));
    // With nothing stored, nobody who is behind this node can be given what they missed.
    Journal read = new Journal(processed);
    long previous = -1;
    for (Map.Entry<Long, byte[]> chunk : chunks.entrySet()) {
      List<Fields> lines = LineSplitter.trustedLines(chunk.getValue());

      if (chunk.getKey() != previous + 1) {
        read = new Journal(lines.get(0).count(2));
        unseen.clear();
      }
      previous = chunk.getKey();
      for (Fields line : lines.subList(1, lines.size())) {
        if (line.type().equals(Entry.TYPE)) {
          Entry entry = Entry.fromLine(line);
          read.add(entry, entry.toLine());
          if (entry.stamp() > processed) {
            unseen.add(entry);
          }
        } else {
          sessionLines.add(line);
        }
      }
    }
    journal = read;
  }

  private static long number(byte[] chunk) {
    int end = 0;
    while (chunk[end] != '\n') {
      end++;
    }
    Fields header = WireReader.TRUSTED.line(chunk, 0, end);
    Batch.checkVersion(header.count(0));
    return header.count(1);
  }

  public static CompletionStage<Map<String, byte[]>> readChunks(ClusterStore store, String node) {
    return store.read(node, Backup.CHUNK);
  }

  public static CompletionStage<Map<String, byte[]>> readSessions(ClusterStore store, String node) {
    return store.read(node, Backup.SESSION);
  }

  /** The entries that were backed up but did not arrive here, in order. */
  public List<Entry> unseen() {
    return unseen;
  }

  /** The saved sessions with their later steps, by id. One that lacks a step is left out. */
  public Map<String, SessionState> sessions(Map<String, byte[]> records) {
    Map<String, SessionState> sessions = new HashMap<>();
    for (byte[] record : records.values()) {
      Fields line = WireReader.TRUSTED.line(record);
      Batch.checkVersion(line.count(0));
      SessionState state = SessionState.fromTree(line.fields(1));
      sessions.put(state.id, state);
    }
    for (Fields line : sessionLines) {
      if (line.type().equals(Backup.OPEN)) {
        SessionState opened = SessionState.fromTree(line.fields(1));
        sessions.merge(
            opened.id, opened, (known, next) -> next.steps >= known.steps ? next : known);
        continue;
      }
      SessionState state = sessions.get(line.text(1));
      if (state != null && line.count(2) > state.steps + 1) {
        sessions.remove(state.id);
      } else if (state != null && line.count(2) == state.steps + 1) {
        state.apply(line.fields(5));
        state.steps = line.count(2);
        state.received = line.count(3);
        state.changedAt = line.count(4);
      }
    }
    return sessions;
  }
}
