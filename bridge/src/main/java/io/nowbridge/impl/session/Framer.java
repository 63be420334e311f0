package io.nowbridge.impl.session;

import io.nowbridge.impl.wire.LineSplitter;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import org.jspecify.annotations.Nullable;

/**
 * Packs a mailbox's unsent messages into frames. It remembers its last frame, so the members of a
 * room, who are all due the same messages, share one buffer.
 */
public final class Framer {
  /** One WebSocket frame of a default server. Longer messages are cut, to bound a socket's copy. */
  static final int MAX_FRAME = 63 * 1024;

  private final ArrayList<Message> lastMessages = new ArrayList<>();
  private @Nullable Buffer lastFrame;
  private long framed;

  /** How many whole messages have been put into frames. */
  public long framedCount() {
    return framed;
  }

  /** The next frame, marked as sent, or null if there is nothing to send. */
  public @Nullable Buffer next(Mailbox mailbox) {
    if (!mailbox.hasUnsent()) {
      return null;
    }
    Outbox<Message> outbox = mailbox.outbox;
    long first = outbox.sent() + 1;
    if (outbox.get(first).size() > MAX_FRAME) {
      return piece(mailbox, outbox.get(first).bytes);
    }
    int count = 0;
    int size = 0;
    boolean same = true;
    for (long last = outbox.last(); first + count <= last; count++) {
      Message message = outbox.get(first + count);
      if (size + message.size() > MAX_FRAME) {
        break;
      }
      size += message.size();
      same = same && count < lastMessages.size() && lastMessages.get(count) == message;
    }
    outbox.sentUpTo(first + count - 1);
    framed += count;
    if (!same || count != lastMessages.size() || lastFrame == null) {
      lastMessages.clear();
      lastFrame = Buffer.buffer(size);
      for (int i = 0; i < count; i++) {
        lastMessages.add(outbox.get(first + i));
        lastFrame.appendBytes(lastMessages.get(i).bytes);
      }
    }
    return lastFrame;
  }

  private static Buffer piece(Mailbox mailbox, byte[] bytes) {
    int start = mailbox.offset;
    int end = LineSplitter.frameEnd(bytes, start, MAX_FRAME);
    mailbox.offset = end == bytes.length ? 0 : end;
    if (end == bytes.length) {
      mailbox.outbox.sentUpTo(mailbox.outbox.sent() + 1);
    }
    return Buffer.buffer(end - start).appendBytes(bytes, start, end - start);
  }
}
