package io.nowbridge.impl.transport;

import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;

/**
 * Writes that wait for a poll. They are kept as the arrays that a group's members share, and handed
 * to SockJS a slice at a time, because it makes several copies of what it is given.
 */
final class PollBuffer {
  /** Some whole characters, and the writes that end within them. */
  record Slice(Buffer data, List<Promise<Void>> writes) {}

  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  private record Write(byte[] data, Promise<Void> promise) {}

  private final Queue<Write> writes = new ArrayDeque<>(1);
  private int takenFromFirst;

  void add(byte[] data, Promise<Void> promise) {
    writes.add(new Write(data, promise));
  }

  boolean isEmpty() {
    return writes.isEmpty();
  }

  Slice take(int maxBytes) {
    Slice slice = new Slice(Buffer.buffer(), new ArrayList<>());
    for (Write write = writes.peek(); write != null; write = writes.peek()) {
      byte[] data = write.data();
      int end = Math.min(data.length, takenFromFirst + maxBytes - slice.data().length());
      while (end > takenFromFirst && end < data.length && continuesCharacter(data[end])) {
        end--;
      }
      slice.data().appendBytes(data, takenFromFirst, end - takenFromFirst);
      if (end < data.length) {
        takenFromFirst = end;
        break;
      }
      takenFromFirst = 0;
      slice.writes().add(writes.remove().promise());
    }
    return slice;
  }

  void fail(String cause) {
    for (Write write = writes.poll(); write != null; write = writes.poll()) {
      write.promise().fail(cause);
    }
  }

  private static boolean continuesCharacter(byte utf8) {
    return (utf8 & 0xC0) == 0x80;
  }
}
