package io.nowbridge.impl.wire;

import io.nowbridge.NowException;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Cuts a stream of bytes into lines, holding at most one unfinished line. */
public final class LineSplitter {
  /** Gets a line without its line feed. The bytes are valid only during the call. */
  public interface Sink {
    void line(byte[] bytes, int offset, int length);
  }

  private final int maxLength;
  private @Nullable ByteArrayOutputStream unfinished;

  public LineSplitter(int maxLength) {
    this.maxLength = maxLength;
  }

  /** Decodes whole lines that this or another node wrote. */
  public static List<Fields> trustedLines(byte[] data) {
    List<Fields> lines = new ArrayList<>();
    new LineSplitter(Integer.MAX_VALUE)
        .feed(data, (bytes, at, length) -> lines.add(WireReader.TRUSTED.line(bytes, at, length)));
    return lines;
  }

  /** Throws {@code too_large} as soon as a line is longer than the limit. */
  public void feed(byte[] data, Sink sink) {
    int start = 0;
    for (int i = 0; i < data.length; i++) {
      if (data[i] != '\n') {
        continue;
      }
      checkRoomFor(i - start);
      if (unfinished == null) {
        sink.line(data, start, i - start);
      } else {
        unfinished.write(data, start, i - start);
        byte[] whole = unfinished.toByteArray();
        unfinished = null;
        sink.line(whole, 0, whole.length);
      }
      start = i + 1;
    }
    if (start < data.length) {
      checkRoomFor(data.length - start);
      if (unfinished == null) {
        unfinished = new ByteArrayOutputStream();
      }
      unfinished.write(data, start, data.length - start);
    }
  }

  /** The bytes of the unfinished line. */
  public int held() {
    return unfinished == null ? 0 : unfinished.size();
  }

  private void checkRoomFor(int more) {
    if (more > maxLength - held()) {
      throw new NowException(Errors.TOO_LARGE, "A message is over " + maxLength + " bytes");
    }
  }
}
