package io.nowbridge.impl.store;

import io.nowbridge.impl.protocol.BackupLine;
import io.nowbridge.impl.protocol.BackupRecords;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.protocol.Step;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.runtime.WriteLoad;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Writes this node's entries and its sessions' steps to the store, in numbered chunks, one write at
 * a time. See {@link Remains} for the reading side. Used under the lock.
 */
final class Backup {
  private static final Logger LOG = LoggerFactory.getLogger(Backup.class);
  private static final long RETRY_DELAY = 200;
  private static final int MAX_CHUNK = 1 << 20;

  /** The application is refused well before this; what it cannot be refused ends here. */
  private static final int BACKLOGS_UNTIL_LOSS = 4;

  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  private record Chunk(long number, long lastStamp, byte[] record) {}

  private record Waiter(long chunk, Runnable action) {}

  private final Basics basics;
  private final Turns turns;
  private final ClusterStore store;
  private final WriteLoad load;
  private final Runnable onWrite;
  private final Shelf shelf;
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
  Backup(Basics basics, ClusterStore store, Journal journal, WriteLoad load, Runnable onWrite) {
    this.basics = basics;
    this.turns = basics.turns();
    this.store = store;
    this.load = load;
    this.onWrite = onWrite;
    this.shelf = new Shelf(basics, journal);
  }

  void add(Entry entry, byte[] line) {
    append(line);
    lastStamp = entry.stamp();
  }

  void open(SessionState state) {
    sessions.put(state.id, state);
    append(new BackupLine.Opened(state).toLine());
    shelf.changed(state, openChunk);
  }

  void step(SessionState state, Step step) {
    append(
        new BackupLine.Stepped(state.id, state.steps, state.received, state.changedAt, step)
            .toLine());
    shelf.changed(state, openChunk);
  }

  void close(String client) {
    sessions.remove(client);
    shelf.closed(client);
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
    sessions.values().forEach(state -> shelf.changed(state, openChunk));
    shelf.saveThrough(openChunk);
    chunkDue = true;
  }

  /**
   * What nobody waits for is written here, in fewer and larger chunks, and so is what a loop that
   * is held up was going to write.
   */
  void tick() {
    if (!gathering && (shelf.needsTidying() || chunkDue || writeScheduled)) {
      writeAsScheduled();
    }
  }

  private void append(byte[] line) {
    if (backlog() > BACKLOGS_UNTIL_LOSS * basics.options().getMaxPeerBacklog()) {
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
      turns.afterwards(() -> turns.soonNearby(this::writeAsScheduled));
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
      shelf.put(chunk.number, chunk.lastStamp, chunk.record);
    }
    Shelf.Update update = shelf.takeUpdate();
    if (update == null) {
      release();
    } else {
      writing = true;
      turns.afterwards(() -> send(update, true));
      onWrite.run();
    }
  }

  private void send(Shelf.Update update, boolean firstTry) {
    turns.when(
        store.write(basics.self(), update.puts(), update.removals()),
        done -> written(),
        error -> {
          if (firstTry) {
            LOG.warn("The backup failed and will be tried again: " + error);
          }
          turns.after(RETRY_DELAY, () -> send(update, false));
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
      turns.after(load.gatherTime(), this::writeAsScheduled);
    }
  }

  private void release() {
    // Steps that were dropped are safe only once their sessions have been saved whole.
    stepsLost &= shelf.isSaving();
    lastSafe = stepsLost ? lastSafe : lastSent;
    while (!waiters.isEmpty() && waiters.element().chunk <= lastSafe) {
      turns.defer(waiters.remove().action);
    }
  }
}
