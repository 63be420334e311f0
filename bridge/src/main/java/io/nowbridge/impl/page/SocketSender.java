package io.nowbridge.impl.page;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.session.LoopDeliveryQueue;
import io.nowbridge.impl.session.Mailbox;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Sends one socket's frames. The monitor of its loop's delivery queue guards it, so it never needs
 * the node's lock.
 */
final class SocketSender {
  /** A client can acknowledge what it never read, so the socket's own queue needs a bound too. */
  private static final int MAX_UNWRITTEN = 128 * 1024;

  private static final int MAX_LAST_BYTES = 4 << 20;

  private final SocketFlusher flusher;
  private final LoopDeliveryQueue deliveryQueue;
  private final Socket socket;
  private final Runnable onEmptied;
  private final AtomicInteger unwritten = new AtomicInteger();

  @GuardedBy("deliveryQueue")
  private @Nullable Mailbox mailbox;

  @GuardedBy("deliveryQueue")
  private @Nullable Buffer controlLines;

  @GuardedBy("deliveryQueue")
  private boolean flushDue;

  private boolean moreToSend;

  @GuardedBy("deliveryQueue")
  private boolean closed;

  /** {@code onEmptied} runs when the client has read from a queue that was full. */
  SocketSender(SocketFlusher flusher, Socket socket, Runnable onEmptied) {
    this.flusher = flusher;
    this.deliveryQueue = flusher.deliveryQueue;
    this.socket = socket;
    this.onEmptied = onEmptied;
  }

  LoopDeliveryQueue deliveryQueue() {
    return deliveryQueue;
  }

  void open(Mailbox from) {
    synchronized (deliveryQueue) {
      mailbox = from;
    }
    wake();
  }

  void close() {
    synchronized (deliveryQueue) {
      closed = true;
      mailbox = null;
    }
  }

  /** Sends a line that is not counted, ahead of what the mailbox holds. */
  void control(byte[] line) {
    synchronized (deliveryQueue) {
      controlLines = controlLines == null ? Buffer.buffer() : controlLines;
      controlLines.appendBytes(line);
    }
    wake();
  }

  /** Returns false if the client claims more than it was sent. */
  boolean acknowledged(long count) {
    synchronized (deliveryQueue) {
      return mailbox == null || mailbox.ack(count);
    }
  }

  /** The last frames of a socket that is being closed. Nothing is sent after them. */
  List<byte[]> takeParting(CloseReason closeReason) {
    List<byte[]> lastFrames = new ArrayList<>();
    int budget = closeReason.isOrderly() && unwritten.get() < MAX_UNWRITTEN ? MAX_LAST_BYTES : 0;
    synchronized (deliveryQueue) {
      deliveryQueue.drain();
      for (byte[] frame; budget > 0 && (frame = nextFrame()) != null; budget -= frame.length) {
        lastFrames.add(frame);
      }
      if (!isMidMessage() && !closeReason.equals(CloseReason.BYE)) {
        lastFrames.add(PageMessageEncoder.close(closeReason));
      }
      close();
    }
    return lastFrames;
  }

  /** Call under the delivery queue's monitor, with a round of the flusher to come. */
  @SuppressWarnings("GuardedBy") // The caller has the same monitor under another name.
  void flushSoon() {
    assert LockAssertions.holdsMonitor(deliveryQueue);
    if (!flushDue && !closed) {
      flushDue = true;
      flusher.list(this);
    }
  }

  private void wake() {
    synchronized (deliveryQueue) {
      flushSoon();
    }
    flusher.wake();
  }

  /** Writes a frame that was taken, and any more that are due. Call on the loop. */
  void flush(byte @Nullable [] taken) {
    assert LockAssertions.isFree();
    try {
      writeFrom(taken);
    } catch (Throwable e) {
      // The frame is lost, so nothing may follow it. The client gets it again when it resumes.
      ExceptionIsolation.report(e);
      close();
      ExceptionIsolation.run(socket::close);
    }
  }

  private void writeFrom(byte @Nullable [] taken) {
    assert flusher.loop.isCurrentContext();
    for (byte[] frame = taken; frame != null; ) {
      write(frame);
      if (!moreToSend) {
        return;
      }
      synchronized (deliveryQueue) {
        frame = takeFrame();
      }
    }
  }

  /**
   * Takes this sender off the flusher's list. Nothing else may, because a sender that was listed
   * twice could have its frames reordered. Call under the delivery queue's monitor.
   */
  @SuppressWarnings("GuardedBy") // The caller has the same monitor under another name.
  byte @Nullable [] takeDueFrame() {
    assert LockAssertions.holdsMonitor(deliveryQueue);
    flushDue = false;
    return takeFrame();
  }

  @GuardedBy("deliveryQueue")
  private byte @Nullable [] takeFrame() {
    byte[] frame = closed || unwritten.get() >= MAX_UNWRITTEN ? null : nextFrame();
    moreToSend =
        frame != null && (controlLines != null || (mailbox != null && mailbox.hasUnsent()));
    return frame;
  }

  @GuardedBy("deliveryQueue")
  private byte @Nullable [] nextFrame() {
    Buffer control = isMidMessage() ? null : controlLines;
    byte[] frame = mailbox == null ? null : flusher.framer.next(mailbox);
    if (control == null) {
      return frame;
    }
    controlLines = null;
    return (frame == null ? control : control.appendBytes(frame)).getBytes();
  }

  @GuardedBy("deliveryQueue")
  private boolean isMidMessage() {
    return mailbox != null && mailbox.isMidMessage();
  }

  private void write(byte[] frame) {
    Future<Void> written = socket.write(frame);
    if (!written.isComplete()) {
      int length = frame.length;
      unwritten.addAndGet(length);
      written.onComplete(
          done -> {
            if (unwritten.getAndAdd(-length) >= MAX_UNWRITTEN) {
              onEmptied.run();
              wake();
            }
          });
    }
  }
}
