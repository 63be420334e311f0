package io.nowbridge.impl.session;

import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;

/**
 * One page's writes to the paths in {@code latestOnly}. Sockets and browsers buffer megabytes, so
 * only the page can say whether it keeps up: it is pinged after each few writes, and while two such
 * pings are unanswered, further writes wait here and replace each other. Used under the lock.
 */
final class LatestOnlyWrites {
  /** The writes between two pings. Each KiB of a write counts as one more. */
  private static final int BATCH = 16;

  private static final int MAX_PINGS = 2;
  private static final int MAX_PATHS = 4_096;

  private final NodeBacklog backlog;

  /** In the order of their stamps, so that the page's cursors never go back. */
  private final Map<Path, EncodedMessage> waiting = new LinkedHashMap<>();

  /** The numbers of the unanswered pings in the mailbox. */
  private final ArrayDeque<Long> pings = new ArrayDeque<>(MAX_PINGS);

  private long waitingBytes;
  private long sincePing;

  LatestOnlyWrites(NodeBacklog backlog) {
    this.backlog = backlog;
  }

  boolean isBehind() {
    return pings.size() >= MAX_PINGS || sincePing >= MAX_PINGS * BATCH || !waiting.isEmpty();
  }

  /**
   * Holds a write back. Returns false if so much waits that it must move to the mailbox, whose size
   * is limited.
   */
  boolean keep(Path path, EncodedMessage write, long maxBytes) {
    assert LockAssertions.isExclusive();
    backlog.hold(write, 1);
    EncodedMessage replaced = waiting.remove(path);
    if (replaced != null) {
      drop(replaced);
    }
    waiting.put(path, write);
    waitingBytes += write.weight;
    return waiting.size() <= MAX_PATHS && waitingBytes <= maxBytes;
  }

  void sent(EncodedMessage write) {
    sincePing += 1 + write.size() / 1024;
  }

  void release(Consumer<EncodedMessage> to) {
    for (EncodedMessage write : waiting.values()) {
      to.accept(write);
      sent(write);
      drop(write);
    }
    waiting.clear();
  }

  boolean isPingDue() {
    return sincePing >= BATCH && hasRoomForPing();
  }

  boolean hasRoomForPing() {
    return pings.size() < MAX_PINGS;
  }

  void pinged(long number) {
    pings.add(number);
    sincePing = 0;
  }

  /** Returns whether that answers a ping. */
  boolean acknowledged(long count) {
    return pings.removeIf(number -> number <= count);
  }

  private void drop(EncodedMessage write) {
    waitingBytes -= write.weight;
    backlog.free(backlog.release(write));
  }
}
