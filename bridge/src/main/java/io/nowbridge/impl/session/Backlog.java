package io.nowbridge.impl.session;

import io.nowbridge.impl.wire.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The memory that unacknowledged messages take on a node. What several clients are due counts, and
 * is held, once: a broadcast, and whatever their snapshots and replays have in common.
 */
public final class Backlog {
  private static final int OVERHEAD = 48;
  private static final int REFERENCE = 4;
  private static final int WORTH_SHARING = 200;

  private final Map<Piece, Piece> pieces = new HashMap<>();
  private byte[] lastLine = new byte[0];
  private List<Piece> lastPieces = List.of();
  private long wholeBytes;
  private long pieceBytes;

  /** A message that was made for one client, though others may be due much the same. */
  public Message share(byte[] line, @Nullable Path written, boolean isState) {
    if (line.length < WORTH_SHARING) {
      return new Message(line, List.of(), written, isState);
    }
    List<Piece> cut = Arrays.equals(line, lastLine) ? lastPieces : Piece.cut(line);
    lastLine = line;
    lastPieces =
        cut.stream()
            .map(piece -> piece.holders > 0 ? piece : pieces.getOrDefault(piece, piece))
            .toList();
    return new Message(line, lastPieces, written, isState);
  }

  /** Lets go of what was kept in case the next message is the same. */
  public void tidy() {
    lastLine = new byte[0];
    lastPieces = List.of();
  }

  void hold(Message message) {
    wholeBytes += REFERENCE;
    if (message.holders++ > 0) {
      return;
    }
    wholeBytes += overheadOf(message);
    for (Piece piece : message.pieces) {
      if (piece.holders++ == 0) {
        pieces.putIfAbsent(piece, piece);
        pieceBytes += OVERHEAD + piece.bytes.length;
      }
    }
  }

  void release(Message message) {
    wholeBytes -= REFERENCE;
    if (--message.holders > 0) {
      return;
    }
    wholeBytes -= overheadOf(message);
    for (Piece piece : message.pieces) {
      if (--piece.holders == 0) {
        pieces.remove(piece);
        pieceBytes -= OVERHEAD + piece.bytes.length;
      }
    }
  }

  public long bytes() {
    return wholeBytes + pieceBytes;
  }

  /** The part that snapshots and replays take. */
  long sharedBytes() {
    return pieceBytes;
  }

  private static int overheadOf(Message message) {
    return OVERHEAD + message.whole.length + REFERENCE * message.pieces.size();
  }
}
