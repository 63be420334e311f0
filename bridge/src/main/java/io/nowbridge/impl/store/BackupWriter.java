package io.nowbridge.impl.store;

import io.nowbridge.impl.protocol.BackupRecords;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.NodeBackupLine;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.SocketWriteLoad;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Writes this node's entries and the changes to its sessions to the store, in numbered chunks, one
 * write at a time. See {@link DeadNodeBackup} for the reading side. Used under the lock.
 *
 * <p>A chunk has about 1 MiB at most. When several callers queue behind a running write, the next
 * one gathers more, for 2 to 30 ms as {@code SocketWriteLoad} decides.
 */
final class BackupWriter {
  private static final Logger LOG = LoggerFactory.getLogger(BackupWriter.class);
  private static final long RETRY_DELAY = 200;
  private static final int MAX_CHUNK = 1 << 20;

  /** The application is refused well before this. Only answers and the like can reach it. */
  private static final int BACKLOGS_UNTIL_LOSS = 4;

  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  private record Chunk(long number, long lastStamp, byte[] record) {}

  private record Waiter(long chunk, Runnable action) {}

  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final ClusterStore store;
  private final SocketWriteLoad load;
  private final Runnable onWrite;
  private final BackupCompactor compactor;
  private final Map<String, SessionState> sessions = new LinkedHashMap<>();
  private final ArrayDeque<Chunk> full = new ArrayDeque<>();
  private final ArrayDeque<Waiter> waiters = new ArrayDeque<>();
  private ByteArrayOutputStream lines = new ByteArrayOutputStream();
  private long fullBytes;
  private long openChunk = 1;
  private long lastSent;
  private long lastSafe;
  private long stampBeforeChunk;
  private long lastStamp;
  private boolean chunkDue = true;
  private boolean writeScheduled;
  private boolean gathering;
  private boolean writing;
  private boolean stepsLost;

  /** {@code onWrite} runs whenever a write begins. */
  BackupWriter(
      NodeContext nodeContext,
      ClusterStore store,
      Journal journal,
      SocketWriteLoad load,
      Runnable onWrite) {
    this.nodeContext = nodeContext;
    this.guard = nodeContext.guard();
    this.store = store;
    this.load = load;
    this.onWrite = onWrite;
    this.compactor = new BackupCompactor(nodeContext, journal);
  }

  void add(Entry entry, byte[] line) {
    append(line);
    lastStamp = entry.stamp();
  }

  void open(SessionState state) {
    sessions.put(state.id, state);
    append(new NodeBackupLine.Opened(state).toLine());
    compactor.changed(state, openChunk);
  }

  void step(SessionState state, SessionChange step) {
    append(
        new NodeBackupLine.Stepped(state.id, state.steps, state.received, state.changedAt, step)
            .toLine());
    compactor.changed(state, openChunk);
  }

  void close(String client) {
    sessions.remove(client);
    compactor.closed(client);
  }

  /** Makes the countdown wait until everything added so far is backed up. */
  void await(Countdown countdown) {
    long chunk = chunkDue ? openChunk : openChunk - 1;
    if (chunk > lastSafe) {
      waiters.add(new Waiter(chunk, countdown.expect()));
      scheduleWrite();
    }
  }

  /** Whether what has been added must wait for more, or for the write that is under way. */
  boolean isGathering() {
    return chunkDue && (gathering || writing);
  }

  long backlog() {
    return fullBytes + lines.size();
  }

  void rewrite() {
    sessions.values().forEach(state -> compactor.changed(state, openChunk));
    compactor.saveThrough(openChunk);
    chunkDue = true;
  }

  /**
   * Writes what nobody waits for, in fewer and larger chunks. It also takes over a write that a
   * blocked event loop was going to start.
   */
  void tick() {
    if (!gathering && (compactor.needsTidying() || chunkDue || writeScheduled)) {
      writeAsScheduled();
    }
  }

  private void append(byte[] line) {
    if (backlog() > BACKLOGS_UNTIL_LOSS * nodeContext.options().getMaxPeerBacklog()) {
      dropBacklog();
    } else if (lines.size() >= MAX_CHUNK) {
      closeChunk();
    }
    lines.writeBytes(line);
    chunkDue = true;
  }

  /** The skipped numbers tell a reader that entries are missing, so that clients can be told. */
  private void dropBacklog() {
    LOG.warn("The backup is too far behind; if this node dies now, its clients start afresh");
    closeChunk();
    full.clear();
    fullBytes = 0;
    stepsLost = true;
    rewrite();
  }

  private void closeChunk() {
    byte[] record = BackupRecords.chunk(openChunk, stampBeforeChunk, lines.toByteArray());
    full.add(new Chunk(openChunk++, lastStamp, record));
    fullBytes += record.length;
    stampBeforeChunk = lastStamp;
    lines = new ByteArrayOutputStream(512);
    chunkDue = false;
  }

  private void scheduleWrite() {
    if (!writeScheduled && !writing) {
      writeScheduled = true;
      guard.afterwards(() -> guard.soonNearby(this::writeAsScheduled));
    }
  }

  private void writeAsScheduled() {
    writeScheduled = false;
    gathering = false;
    write();
  }

  private void write() {
    if (writing) {
      return;
    }
    if (full.isEmpty() && chunkDue) {
      closeChunk();
    }
    Chunk chunk = full.poll();
    if (chunk != null) {
      fullBytes -= chunk.record.length;
      lastSent = chunk.number;
      compactor.put(chunk.number, chunk.lastStamp, chunk.record);
    }
    BackupCompactor.Update update = compactor.takeUpdate();
    if (update == null) {
      release();
    } else {
      writing = true;
      guard.afterwards(() -> send(update, true));
      onWrite.run();
    }
  }

  private void send(BackupCompactor.Update update, boolean firstTry) {
    guard.when(
        ExceptionIsolation.start(
            () -> store.write(nodeContext.self(), update.puts(), update.removals())),
        done -> written(),
        error -> {
          if (firstTry) {
            LOG.warn("The backup failed and will be tried again: " + error);
          }
          guard.after(RETRY_DELAY, () -> guard.afterwards(() -> send(update, false)));
        });
  }

  private void written() {
    writing = false;
    release();
    if (!full.isEmpty() || stepsLost || waiters.size() == 1) {
      scheduleWrite();
    } else if (!waiters.isEmpty()) {
      // A short wait makes one write serve many callers. A lone one never waits.
      writeScheduled = true;
      gathering = true;
      guard.after(load.gatherTime(), this::writeAsScheduled);
    }
  }

  private void release() {
    // Steps that were dropped are safe only once their sessions have been saved whole.
    stepsLost &= compactor.isSaving();
    lastSafe = stepsLost ? lastSafe : lastSent;
    while (!waiters.isEmpty() && waiters.element().chunk <= lastSafe) {
      guard.defer(waiters.remove().action);
    }
  }
}
