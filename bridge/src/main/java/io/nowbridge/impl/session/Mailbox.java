package io.nowbridge.impl.session;

import io.nowbridge.impl.protocol.SessionTransfer;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.RetransmitBuffer;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The messages that a session's client has not acknowledged yet. While the session has a socket,
 * the monitor of that socket's {@link LoopDeliveryQueue} guards the contents. Otherwise the node's
 * lock does, which {@link Session} checks.
 */
public final class Mailbox {
  private static final int MAX_CROSSING_SCAN = 1024;

  final RetransmitBuffer<EncodedMessage> outbox;
  private final NodeBacklog backlog;
  private @Nullable LatestOnlyWrites latestOnly;
  private @Nullable LoopDeliveryQueue deliveryQueue;
  private @Nullable MessageSink sink;
  private long limit = Long.MAX_VALUE;
  private Runnable onOverflow = () -> {};
  private long weight;
  private long bytes;
  private long lastWrite;

  /** The last message that an earlier socket may have carried. */
  private long highestSent;

  /** How many bytes, or pieces, of the message after the last sent one have been written. */
  int offset;

  public Mailbox(NodeBacklog backlog, long acked) {
    this.backlog = backlog;
    this.outbox = new RetransmitBuffer<>(acked);
    this.lastWrite = acked;
  }

  public Mailbox(NodeBacklog backlog, SessionTransfer.Unacked unacked) {
    this(backlog, unacked.acked());
    unacked
        .messages()
        .forEach(queued -> add(backlog.share(queued.line(), queued.written(), queued.isState())));
    highestSent = outbox.last();
  }

  /** {@code overflow} runs once, on any thread, when the weight passes the limit. */
  void limitTo(long maxWeight, Runnable overflow) {
    limit = maxWeight;
    onOverflow = overflow;
  }

  /** From now on, messages reach this mailbox through the queue. */
  void attach(LoopDeliveryQueue by, MessageSink to) {
    deliveryQueue = by;
    sink = to;
  }

  void detach() {
    readCurrent(() -> sink = null);
    deliveryQueue = null;
  }

  @Nullable LoopDeliveryQueue deliveryQueue() {
    return deliveryQueue;
  }

  /** The writes that may be skipped. Most sessions have none, so this is created on demand. */
  LatestOnlyWrites latestOnly() {
    latestOnly = latestOnly == null ? new LatestOnlyWrites(backlog) : latestOnly;
    return latestOnly;
  }

  /** Held-back writes go first, so that the page has the latest values when it gets the message. */
  public void add(EncodedMessage message) {
    releaseLatestOnly();
    post(message);
  }

  void releaseLatestOnly() {
    if (latestOnly != null) {
      latestOnly.release(this::post);
    }
  }

  /** The number of the message that was added last. */
  long last() {
    return readCurrent(outbox::last);
  }

  private void post(EncodedMessage message) {
    backlog.hold(message, 1);
    if (deliveryQueue == null) {
      receive(message);
    } else {
      deliveryQueue.post(message, this);
    }
  }

  void receive(EncodedMessage message) {
    assert isGuarded();
    outbox.add(message);
    weight += message.weight;
    bytes += message.size();
    if (message.written != null) {
      lastWrite = outbox.last();
    }
    if (weight > limit) {
      limit = Long.MAX_VALUE;
      onOverflow.run();
    }
    if (sink != null) {
      sink.messageQueued();
    }
  }

  /** The size that counts against the client's limit. */
  public long weight() {
    return readCurrent(() -> weight);
  }

  public long bytes() {
    return readCurrent(() -> bytes);
  }

  /** Needs the queue's monitor. */
  public boolean hasUnsent() {
    assert isGuarded();
    return outbox.sent() < outbox.last();
  }

  /** Whether a message is partly written. Needs the queue's monitor. */
  public boolean isMidMessage() {
    return offset > 0;
  }

  /** Needs the queue's monitor. Returns false if the client claims more than it was sent. */
  public boolean ack(long count) {
    if (count > outbox.sent()) {
      return false;
    }
    dropUpTo(count);
    return true;
  }

  public long acked() {
    return readCurrent(outbox::acked);
  }

  /** Whether a client can have had so many messages from this mailbox. */
  public boolean mayHaveSent(long count) {
    return count <= Math.max(highestSent, readCurrent(outbox::sent));
  }

  /**
   * Prepares to send, on a new socket, all that follows the client's last received message. Returns
   * false if this mailbox does not have those messages.
   */
  public boolean rewind(long received) {
    if (received < outbox.acked() || received > outbox.last()) {
      return false;
    }
    highestSent = Math.max(highestSent, outbox.sent());
    dropUpTo(received);
    outbox.sentUpTo(received);
    offset = 0;
    return true;
  }

  /** Whether a write that overlaps the path came after the last message that the page had seen. */
  public boolean crosses(long seen, Path path) {
    releaseLatestOnly();
    return readCurrent(() -> hasWriteAfter(seen, path));
  }

  private boolean hasWriteAfter(long seen, Path path) {
    if (seen >= lastWrite) {
      return false;
    }
    if (seen < outbox.acked() || lastWrite - seen > MAX_CROSSING_SCAN) {
      return true;
    }
    for (long number = seen + 1; number <= lastWrite; number++) {
      Path written = outbox.get(number).written;
      if (written != null && written.overlaps(path)) {
        return true;
      }
    }
    return false;
  }

  public void compact() {
    readCurrent(
        () -> {
          outbox.compact();
          return null;
        });
  }

  public void clear() {
    releaseLatestOnly();
    dropUpTo(outbox.last());
    offset = 0;
  }

  private boolean isGuarded() {
    return deliveryQueue == null || LockAssertions.holdsMonitor(deliveryQueue);
  }

  /** Reads a value under the monitor, after moving in the messages that are still queued. */
  private <T extends @Nullable Object> T readCurrent(Supplier<T> read) {
    LoopDeliveryQueue queue = deliveryQueue;
    if (queue == null) {
      return read.get();
    }
    synchronized (queue) {
      queue.drain();
      return read.get();
    }
  }

  private void dropUpTo(long number) {
    assert isGuarded();
    long freed = 0;
    while (outbox.acked() < number) {
      EncodedMessage message = outbox.ackNext();
      freed += backlog.release(message);
      weight -= message.weight;
      bytes -= message.size();
    }
    backlog.free(freed);
  }

  public SessionTransfer.Unacked toUnacked() {
    assert isGuarded();
    releaseLatestOnly();
    List<SessionTransfer.QueuedMessage> messages = new ArrayList<>();
    for (long number = outbox.acked() + 1; number <= outbox.last(); number++) {
      messages.add(outbox.get(number).toQueuedMessage());
    }
    return new SessionTransfer.Unacked(outbox.acked(), messages);
  }
}
