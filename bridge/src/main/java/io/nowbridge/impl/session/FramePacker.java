package io.nowbridge.impl.session;

import io.nowbridge.impl.runtime.RetransmitBuffer;
import io.nowbridge.impl.wire.LineSplitter;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Packs a mailbox's unsent messages into frames. It remembers its last frame, so that clients with
 * the same pending messages share one array.
 */
public final class FramePacker {
  /** One WebSocket frame of a default server. Longer messages are cut, to bound a socket's copy. */
  static final int MAX_FRAME = 63 * 1024;

  private final ArrayList<EncodedMessage> lastMessages = new ArrayList<>();
  private byte[] lastFrame = new byte[0];
  private long framed;

  /** How many whole messages have been put into frames. */
  public long framedCount() {
    return framed;
  }

  /** The next frame, marked as sent, or null if there is nothing to send. */
  public byte @Nullable [] next(Mailbox mailbox) {
    if (!mailbox.hasUnsent()) {
      return null;
    }
    RetransmitBuffer<EncodedMessage> outbox = mailbox.outbox;
    long first = outbox.sent() + 1;
    if (outbox.get(first).size() > MAX_FRAME) {
      return part(mailbox, outbox.get(first));
    }
    int count = 0;
    int size = 0;
    boolean same = true;
    for (long last = outbox.last(); first + count <= last; count++) {
      EncodedMessage message = outbox.get(first + count);
      if (size + message.size() > MAX_FRAME) {
        break;
      }
      size += message.size();
      same = same && count < lastMessages.size() && lastMessages.get(count) == message;
    }
    outbox.sentUpTo(first + count - 1);
    framed += count;
    if (count == 1) {
      return outbox.get(first).bytes();
    }
    if (!same || count != lastMessages.size()) {
      lastMessages.clear();
      lastFrame = new byte[size];
      for (int i = 0, at = 0; i < count; i++) {
        lastMessages.add(outbox.get(first + i));
        at = lastMessages.get(i).copyTo(lastFrame, at);
      }
    }
    return lastFrame;
  }

  private static byte[] part(Mailbox mailbox, EncodedMessage message) {
    Buffer frame = Buffer.buffer(MAX_FRAME);
    List<SharedBytes> pieces = message.pieces;
    int end = mailbox.offset;
    if (pieces.isEmpty()) {
      end = LineSplitter.frameEnd(message.whole, end, MAX_FRAME);
      frame.appendBytes(message.whole, mailbox.offset, end - mailbox.offset);
    }
    while (end < pieces.size() && frame.length() + pieces.get(end).bytes.length <= MAX_FRAME) {
      frame.appendBytes(pieces.get(end++).bytes);
    }
    boolean isLast = end == (pieces.isEmpty() ? message.size() : pieces.size());
    mailbox.offset = isLast ? 0 : end;
    if (isLast) {
      mailbox.outbox.sentUpTo(mailbox.outbox.sent() + 1);
    }
    return frame.getBytes();
  }
}
