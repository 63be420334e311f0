package io.nowbridge.impl.wire;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Cuts a stream of bytes into lines, holding at most one unfinished line. */
public final class LineSplitter {
  /** Gets a line without its line feed. The bytes are valid only during the call. */
  public interface Sink {
    void line(byte[] bytes, int offset, int length);

    /** Gets the beginning of a line that is too long. Returns true to go on without that line. */
    default boolean skips(byte[] head) {
      return false;
    }
  }

  private static final byte[] NOTHING = new byte[0];
  private static final int HEAD = 4096;
  private static final long MAX_SKIPPED = 64 << 20;

  private final int maxLength;
  private byte[] unfinished = NOTHING;
  private int length;

  /** How much has come of a line that is being skipped, or 0. */
  private long skipped;

  public LineSplitter(int maxLength) {
    this.maxLength = maxLength;
  }

  /** Decodes whole lines that this or another node wrote. */
  public static List<MessageFields> trustedLines(byte[] data) {
    List<MessageFields> lines = new ArrayList<>();
    new LineSplitter(Integer.MAX_VALUE)
        .feed(
            data, (bytes, at, length) -> lines.add(WireJsonReader.TRUSTED.line(bytes, at, length)));
    return lines;
  }

  /** Where a frame that begins at {@code start} may end: within a size, and between characters. */
  public static int frameEnd(byte[] utf8, int start, int maxSize) {
    int end = Math.min(utf8.length, start + maxSize);
    while (end < utf8.length && (utf8[end] & 0xc0) == 0x80) {
      end--;
    }
    return end;
  }

  /** Throws {@code too_large} as soon as a line is longer than the limit, unless it is skipped. */
  public void feed(byte[] data, Sink sink) {
    int start = 0;
    for (int i = 0; i < data.length; i++) {
      if (data[i] != '\n') {
        continue;
      }
      if (!keeps(data, start, i - start, sink)) {
        skipped = 0;
      } else if (length == 0) {
        sink.line(data, start, i - start);
      } else {
        append(data, start, i - start);
        byte[] whole = unfinished;
        int wholeLength = length;
        discard();
        sink.line(whole, 0, wholeLength);
      }
      start = i + 1;
    }
    if (keeps(data, start, data.length - start, sink)) {
      append(data, start, data.length - start);
    }
  }

  /** Drops the unfinished line, with what is still to come of it, and returns its beginning. */
  public byte[] skipLine() {
    byte[] head = Arrays.copyOf(unfinished, Math.min(length, HEAD));
    skipped = Math.max(1, length);
    discard();
    return head;
  }

  /** The memory that the unfinished line takes. */
  public int held() {
    return unfinished.length;
  }

  /** Frees the unfinished line. */
  public void discard() {
    unfinished = NOTHING;
    length = 0;
  }

  private void append(byte[] data, int offset, int count) {
    if (length + count > unfinished.length) {
      long capacity = Math.max(length + count, Math.min(maxLength, 2L * unfinished.length));
      unfinished = Arrays.copyOf(unfinished, (int) capacity);
    }
    System.arraycopy(data, offset, unfinished, length, count);
    length += count;
  }

  /** Whether more bytes of a line are to be kept. */
  private boolean keeps(byte[] data, int offset, int count, Sink sink) {
    if (skipped == 0 && count <= maxLength - length) {
      return true;
    }
    boolean tolerated = skipped > 0;
    if (!tolerated) {
      append(data, offset, Math.min(count, Math.max(0, HEAD - length)));
      tolerated = sink.skips(skipLine());
    }
    skipped += count;
    if (!tolerated || skipped > maxLength + MAX_SKIPPED) {
      throw ErrorCodes.tooLong(maxLength);
    }
    return false;
  }
}
