package io.nowbridge.impl.session;

import io.nowbridge.impl.wire.LineSplitter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A piece of a message's bytes. Messages that have an equal piece share one instance. */
final class SharedBytes {
  private static final int MIN_SIZE = 2 * 1024;
  private static final int BOUNDARY_BITS = 13;

  final byte[] bytes;
  int holders;
  private final int hash;

  SharedBytes(byte[] bytes) {
    this.bytes = bytes;
    this.hash = Arrays.hashCode(bytes);
  }

  /**
   * Cuts a line at boundaries that a rolling hash finds, and never inside a character. Two lines
   * with few differences then have most of their pieces in common.
   */
  static List<SharedBytes> cut(byte[] line) {
    List<SharedBytes> pieces = new ArrayList<>();
    for (int start = 0, end; start < line.length; start = end) {
      int limit = LineSplitter.frameEnd(line, start, FramePacker.MAX_FRAME);
      long recent = 0;
      for (end = Math.min(limit, start + MIN_SIZE); end < limit; end++) {
        recent = (recent << 1) + (line[end] + 1) * 0x9e3779b97f4a7c15L;
        if (recent >>> (Long.SIZE - BOUNDARY_BITS) == 1 && line[end] >= 0) {
          break;
        }
      }
      pieces.add(new SharedBytes(Arrays.copyOfRange(line, start, end)));
    }
    return pieces;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof SharedBytes piece && Arrays.equals(bytes, piece.bytes);
  }

  @Override
  public int hashCode() {
    return hash;
  }
}
