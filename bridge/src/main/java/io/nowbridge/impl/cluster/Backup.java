package io.nowbridge.impl.cluster;

import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.sync.Countdown;
import io.nowbridge.impl.sync.NodeLock;
import io.nowbridge.impl.wire.WireWriter;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Writes this node's entries and its sessions' steps to the store, in numbered chunks, one write at
 * a time. Before a chunk is dropped, each session with steps in it is saved whole. See {@link
 * Remains} for the reading side. Used under the lock.
 */
public final class Backup {
  static final String CHUNK = "j";
  static final String SESSION = "s";
  static final String OPEN = "open";
  static final String STEP = "step";

  private static final Logger LOG = LoggerFactory.getLogger(Backup.class);
  private static final long RETRY_DELAY = 200;
  private static final int MAX_SPARE_KEYS = 32;
  private static final long SPARE_KEY_LIFETIME = 1_000;

  private static final int CHUNK_OVERHEAD = 256;
  private static final int MAX_SAVES_PER_WRITE = 1_000;

  /** The node that is backed up. Times are in milliseconds. */
  public interface Host {
    long journalSize();

    long retention();

    /** How long to wait for more callers when several are queueing. */
    long gatherTime();

    /** A write has begun. */
    void writing();
  }

  private record Chunk(String key, long number, int size, long writtenAt) {}

  private record Unsaved(SessionState state, long firstChunk) {}

  private final String self;
  private final ClusterStore store;
  private final NodeLock lock;
  private final Host host;
  private final ArrayDeque<Chunk> chunks = new ArrayDeque<>();
  private final Map<String, Unsaved> unsaved = new LinkedHashMap<>();
  private final Map<String, SessionState> sessions = new HashMap<>();
  private final Set<String> saved = new HashSet<>();

  /** The keys of dropped chunks. Writing over one saves a busy node the cost of a removal. */
  private final ArrayDeque<String> spareKeys = new ArrayDeque<>();

  private List<String> removals = new ArrayList<>();
  private ByteArrayOutputStream lines = new ByteArrayOutputStream();
  private List<Runnable> waiting = new ArrayList<>();
  private @Nullable List<Runnable> waitingForWrite;
  private long nextChunk = 1;
  private long saveBeforeChunk;
  private long storedBytes;
  private long stampBeforeChunk;
  private long lastStamp;
  private boolean chunkDue = true;
  private boolean writeScheduled;
  private boolean gathering;
  private long writtenAt;

  public Backup(String self, ClusterStore store, NodeLock lock, Host host) {
    this.self = self;
    this.store = store;
    this.lock = lock;
    this.host = host;
  }

  public void add(Entry entry, byte[] line) {
    append(line);
    lastStamp = entry.stamp();
  }

  /** A session is new on this node. */
  public void open(SessionState state) {
    sessions.put(state.id, state);
    append(WireWriter.line(OPEN, state.toTree()));
    markUnsaved(state);
  }

  /** The step has been applied to the state. */
  public void step(SessionState state, List<@Nullable Object> step) {
    append(WireWriter.line(STEP, state.id, state.steps, state.received, state.changedAt, step));
    markUnsaved(state);
  }

  public void close(String sessionId) {
    sessions.remove(sessionId);
    unsaved.remove(sessionId);
    if (saved.remove(sessionId)) {
      removals.add(SESSION + sessionId);
    }
  }

  /** Makes the countdown wait until everything added so far is backed up. */
  public void await(Countdown countdown) {
    if (chunkDue) {
      waiting.add(countdown.expect());
      scheduleWrite();
    } else if (waitingForWrite != null) {
      waitingForWrite.add(countdown.expect());
    }
  }

  /** Whether what has been added must wait for more, or for the write that is under way. */
  public boolean isGathering() {
    return chunkDue && (gathering || waitingForWrite != null);
  }

  /** Writes everything afresh, for when the store may have lost some of it. */
  public void rewrite() {
    sessions.values().forEach(this::markUnsaved);
    saveBeforeChunk = nextChunk + 1;
    chunkDue = true;
  }

  /** What nobody waits for is written here, in fewer and larger chunks. */
  public void tick() {
    if (lock.now() - writtenAt > SPARE_KEY_LIFETIME) {
      removeSpareKeysBeyond(0);
    }
    boolean due =
        chunkDue || !removals.isEmpty() || isOldestChunkDue() || oldestUnsaved() < saveBeforeChunk;
    if (due && !writeScheduled) {
      write();
    }
  }

  private void markUnsaved(SessionState state) {
    unsaved.computeIfAbsent(state.id, id -> new Unsaved(state, nextChunk));
  }

  private long oldestUnsaved() {
    return unsaved.isEmpty() ? Long.MAX_VALUE : unsaved.values().iterator().next().firstChunk;
  }

  private void append(byte[] line) {
    if (lines.size() > host.journalSize()) {
      // The store is stuck. The skipped number tells a reader that entries are missing.
      lines = new ByteArrayOutputStream();
      stampBeforeChunk = lastStamp;
      nextChunk++;
      rewrite();
    }
    lines.writeBytes(line);
    chunkDue = true;
  }

  private void scheduleWrite() {
    if (!writeScheduled && waitingForWrite == null) {
      writeScheduled = true;
      lock.soon(this::writeAsScheduled);
    }
  }

  private void writeAsScheduled() {
    writeScheduled = false;
    gathering = false;
    write();
  }

  private void write() {
    if (waitingForWrite != null) {
      return;
    }
    Map<String, byte[]> puts = new LinkedHashMap<>();
    if (chunkDue) {
      String key = spareKeys.isEmpty() ? CHUNK + nextChunk : spareKeys.remove();
      puts.put(key, takeChunk(key));
    }
    while (isOldestChunkDue()) {
      long number = chunks.element().number;
      saveSessionsBefore(number + 1, puts);
      if (oldestUnsaved() <= number) {
        break;
      }
      Chunk dropped = chunks.remove();
      storedBytes -= dropped.size;
      spareKeys.add(dropped.key);
    }
    removeSpareKeysBeyond(MAX_SPARE_KEYS);
    saveSessionsBefore(saveBeforeChunk, puts);
    // A session that left and came back is saved again, and must not be removed after that.
    removals.removeIf(puts::containsKey);
    if (puts.isEmpty() && removals.isEmpty()) {
      return;
    }
    waitingForWrite = waiting;
    waiting = new ArrayList<>();
    send(puts, removals, true);
    removals = new ArrayList<>();
    host.writing();
  }

  private void removeSpareKeysBeyond(int count) {
    while (spareKeys.size() > count) {
      removals.add(spareKeys.remove());
    }
  }

  private byte[] takeChunk(String key) {
    writtenAt = lock.now();
    byte[] header = WireWriter.line(Batch.VERSION, nextChunk, stampBeforeChunk);
    byte[] chunk = Arrays.copyOf(header, header.length + lines.size());
    System.arraycopy(lines.toByteArray(), 0, chunk, header.length, lines.size());
    chunks.add(new Chunk(key, nextChunk++, chunk.length + CHUNK_OVERHEAD, lock.now()));
    storedBytes += chunk.length + CHUNK_OVERHEAD;
    stampBeforeChunk = lastStamp;
    lines = new ByteArrayOutputStream(512);
    chunkDue = false;
    return chunk;
  }

  /** The newest chunk always stays, since it says how far the journal goes. */
  private boolean isOldestChunkDue() {
    return chunks.size() > 1
        && (storedBytes > host.journalSize()
            || lock.now() - chunks.element().writtenAt > host.retention());
  }

  private void saveSessionsBefore(long chunk, Map<String, byte[]> puts) {
    while (oldestUnsaved() < chunk && puts.size() < MAX_SAVES_PER_WRITE) {
      SessionState state = unsaved.values().iterator().next().state;
      unsaved.remove(state.id);
      saved.add(state.id);
      puts.put(SESSION + state.id, WireWriter.line(Batch.VERSION, state.toTree()));
    }
  }

  private void send(Map<String, byte[]> puts, List<String> keysToRemove, boolean firstTry) {
    lock.when(
        store.write(self, puts, keysToRemove),
        done -> written(),
        error -> {
          if (firstTry) {
            LOG.warn("The backup failed and will be tried again: " + error);
          }
          lock.after(RETRY_DELAY, () -> send(puts, keysToRemove, false));
        });
  }

  private void written() {
    List<Runnable> done = Objects.requireNonNull(waitingForWrite);
    waitingForWrite = null;
    done.forEach(lock::defer);
    if (waiting.size() > 1) {
      // A short wait makes one write serve many callers. A lone one never waits.
      writeScheduled = true;
      gathering = true;
      lock.after(host.gatherTime(), this::writeAsScheduled);
    } else if (!waiting.isEmpty()) {
      scheduleWrite();
    }
  }
}
