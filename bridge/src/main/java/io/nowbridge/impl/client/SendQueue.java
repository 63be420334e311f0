package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.impl.runtime.RetransmitBuffer;
import io.nowbridge.impl.wire.ErrorCodes;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.stream.LongStream;

/** The messages that the server has not acknowledged, within a limit on their size. */
final class SendQueue {
  /** Roughly what a message costs besides its text, so that tiny ones are bounded too. */
  private static final int OVERHEAD = 64;

  private final long maxSize;
  private RetransmitBuffer<OutgoingMessage> outbox = new RetransmitBuffer<>(0);
  private long size;

  SendQueue(long maxSize) {
    this.maxSize = maxSize;
  }

  void checkRoomFor(OutgoingMessage message) {
    if (size + weight(message) > maxSize) {
      throw new NowException(
          ErrorCodes.NOT_SENT, "More than " + maxSize + " bytes would be waiting for the server");
    }
  }

  /** Returns the message's number. */
  long add(OutgoingMessage message) {
    outbox.add(message);
    size += weight(message);
    return outbox.last();
  }

  long acked() {
    return outbox.acked();
  }

  long count() {
    return outbox.last() - outbox.acked();
  }

  List<OutgoingMessage> messages() {
    return LongStream.rangeClosed(outbox.acked() + 1, outbox.last()).mapToObj(outbox::get).toList();
  }

  void ack(long number) {
    outbox.ack(checked(number), message -> size -= weight(message));
    outbox.compact();
  }

  /** The next {@link #takeUnsent} starts after this number. */
  void continueAfter(long received) {
    outbox.sentUpTo(checked(received));
  }

  byte[] takeUnsent() {
    ByteArrayOutputStream lines = new ByteArrayOutputStream();
    for (long number = outbox.sent() + 1; number <= outbox.last(); number++) {
      OutgoingMessage message = outbox.get(number);
      message.left = true;
      lines.writeBytes(message.line);
    }
    outbox.sentUpTo(outbox.last());
    return lines.toByteArray();
  }

  /** Replaces a message that is in the queue with a {@code skip}. */
  void withdraw(OutgoingMessage message) {
    size -= weight(message);
    message.becomeSkip();
    size += weight(message);
  }

  /**
   * Empties the queue for a new session, and returns the messages that should move to that session.
   */
  List<OutgoingMessage> restart() {
    List<OutgoingMessage> unsent =
        messages().stream().filter(m -> !m.left && m.kind != OutgoingMessage.Kind.OTHER).toList();
    outbox = new RetransmitBuffer<>(0);
    size = 0;
    return unsent;
  }

  private long checked(long number) {
    if (number > outbox.last()) {
      throw ErrorCodes.malformed("The server counted more messages than were sent");
    }
    return number;
  }

  private static long weight(OutgoingMessage message) {
    return (long) message.line.length + OVERHEAD;
  }
}
