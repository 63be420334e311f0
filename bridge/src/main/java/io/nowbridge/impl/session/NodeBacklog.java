package io.nowbridge.impl.session;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.impl.wire.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Counts the memory that unacknowledged messages take on a node. Bytes that go to several clients
 * are stored and counted once: a broadcast, and the equal parts of snapshots and replays. Messages
 * are created while the node's lock is held, but any loop may release them.
 */
public final class NodeBacklog {
  private static final int OVERHEAD = 48;
  private static final int REFERENCE = 4;
  private static final int WORTH_SHARING = 200;

  @GuardedBy("this")
  private final Map<SharedBytes, SharedBytes> pieces = new HashMap<>();

  private final AtomicLong wholeBytes = new AtomicLong();
  private final AtomicLong pieceBytes = new AtomicLong();
  private byte[] lastLine = new byte[0];
  private List<SharedBytes> lastPieces = List.of();

  /**
   * Creates a message for one client. It is cut into pieces, so that similar messages share them.
   */
  public EncodedMessage share(byte[] line, @Nullable Path written, boolean isState) {
    if (line.length < WORTH_SHARING) {
      return new EncodedMessage(line, List.of(), written, isState);
    }
    List<SharedBytes> cut = Arrays.equals(line, lastLine) ? lastPieces : SharedBytes.cut(line);
    lastLine = line;
    lastPieces = cut.stream().map(this::held).toList();
    return new EncodedMessage(line, lastPieces, written, isState);
  }

  /** Forgets the last line, which was kept in case the next one is the same. */
  public void tidy() {
    lastLine = new byte[0];
    lastPieces = List.of();
  }

  /** Records that this many more mailboxes have the message, or are about to get it. */
  void hold(EncodedMessage message, int mailboxes) {
    long bytes = (long) REFERENCE * mailboxes;
    if (message.holders.getAndAdd(mailboxes) == 0) {
      bytes += overheadOf(message);
      message.pieces.forEach(this::hold);
    }
    wholeBytes.addAndGet(bytes);
  }

  /** Returns the bytes to {@link #free}, so that a mailbox can do that once for many messages. */
  int release(EncodedMessage message) {
    if (message.holders.decrementAndGet() > 0) {
      return REFERENCE;
    }
    message.pieces.forEach(this::release);
    return REFERENCE + overheadOf(message);
  }

  void free(long bytes) {
    wholeBytes.addAndGet(-bytes);
  }

  private synchronized void hold(SharedBytes piece) {
    if (piece.holders++ == 0) {
      pieces.putIfAbsent(piece, piece);
      pieceBytes.addAndGet(OVERHEAD + piece.bytes.length);
    }
  }

  private synchronized void release(SharedBytes piece) {
    if (--piece.holders == 0) {
      pieces.remove(piece);
      pieceBytes.addAndGet(-OVERHEAD - piece.bytes.length);
    }
  }

  private synchronized SharedBytes held(SharedBytes piece) {
    return piece.holders > 0 ? piece : pieces.getOrDefault(piece, piece);
  }

  public long bytes() {
    return wholeBytes.get() + pieceBytes.get();
  }

  /** The part that snapshots and replays take. */
  long sharedBytes() {
    return pieceBytes.get();
  }

  private static int overheadOf(EncodedMessage message) {
    return OVERHEAD + message.whole.length + REFERENCE * message.pieces.size();
  }
}
