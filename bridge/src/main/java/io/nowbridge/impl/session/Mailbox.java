package io.nowbridge.impl.session;

import io.nowbridge.impl.protocol.SessionTransfer;
import io.nowbridge.impl.runtime.LockState;
import io.nowbridge.impl.runtime.Outbox;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a session has for its client and the client has not acknowledged. Used under the node's
 * lock, but while the session has a socket, it is that socket's {@link LoopDeliveryQueue} that
 * guards the contents.
 */
public final class Mailbox {
  private static final int MAX_CROSSING_SCAN = 1024;

  final Outbox<EncodedMessage> outbox;
  private final NodeBacklog backlog;
  private @Nullable LatestOnlyWrites hot;
  private @Nullable LoopDeliveryQueue deliveryQueue;
  private @Nullable MessageSink outlet;
  private long limit = Long.MAX_VALUE;
  private Runnable onOverflow = () -> {};
  private long weight;
  private long bytes;
  private long lastWrite;

  /** How many bytes, or pieces, of the message after the last sent one have been written. */
  int offset;

  public Mailbox(NodeBacklog backlog, long acked) {
    this.backlog = backlog;
    this.outbox = new Outbox<>(acked);
    this.lastWrite = acked;
  }

  public Mailbox(NodeBacklog backlog, SessionTransfer.Mail mail) {
    this(backlog, mail.acked());
    mail.letters()
        .forEach(letter -> add(backlog.share(letter.line(), letter.written(), letter.isState())));
  }

  /** {@code overflow} runs once, on any thread, when the weight passes the limit. */
  void limitTo(long maxWeight, Runnable overflow) {
    limit = maxWeight;
    onOverflow = overflow;
  }

  /** From now on the sorter fills it. */
  void attach(LoopDeliveryQueue by, MessageSink to) {
    deliveryQueue = by;
    outlet = to;
  }

  void detach() {
    settled(() -> outlet = null);
    deliveryQueue = null;
  }

  @Nullable LoopDeliveryQueue deliveryQueue() {
    return deliveryQueue;
  }

  /** Made with the first write that may be skipped. */
  LatestOnlyWrites hot() {
    hot = hot == null ? new LatestOnlyWrites(backlog) : hot;
    return hot;
  }

  /** Hot writes that wait go first, so no message sees an older value than it would without. */
  public void add(EncodedMessage message) {
    releaseHotWrites();
    post(message);
  }

  void releaseHotWrites() {
    if (hot != null) {
      hot.release(this::post);
    }
  }

  /** The number of the message that was added last. */
  long last() {
    return settled(outbox::last);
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
    if (outlet != null) {
      outlet.mailArrived();
    }
  }

  /** The size that counts against the client's limit. */
  public long weight() {
    return settled(() -> weight);
  }

  public long bytes() {
    return settled(() -> bytes);
  }

  /** Call under the sorter's monitor. */
  public boolean hasUnsent() {
    assert isGuarded();
    return outbox.sent() < outbox.last();
  }

  /** Call under the sorter's monitor. */
  public boolean isMidMessage() {
    return offset > 0;
  }

  /** Call under the sorter's monitor. Returns false if the client claims more than it was sent. */
  public boolean ack(long count) {
    if (count > outbox.sent()) {
      return false;
    }
    dropUpTo(count);
    return true;
  }

  public long acked() {
    return settled(outbox::acked);
  }

  /** Goes on, for a new socket, after what the client has. Returns false if that is impossible. */
  public boolean rewind(long received) {
    if (received < outbox.acked() || received > outbox.last()) {
      return false;
    }
    dropUpTo(received);
    outbox.sentUpTo(received);
    offset = 0;
    return true;
  }

  /** Whether a page that had seen so many messages may have missed one about this path. */
  public boolean crosses(long seen, Path path) {
    releaseHotWrites();
    return settled(() -> hasWriteAfter(seen, path));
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
    settled(
        () -> {
          outbox.compact();
          return null;
        });
  }

  public void clear() {
    releaseHotWrites();
    dropUpTo(outbox.last());
    offset = 0;
  }

  private boolean isGuarded() {
    return deliveryQueue == null || LockState.holdsMonitor(deliveryQueue);
  }

  /** Reads it with all that has been added so far. */
  private <T extends @Nullable Object> T settled(Supplier<T> read) {
    LoopDeliveryQueue guard = deliveryQueue;
    if (guard == null) {
      return read.get();
    }
    synchronized (guard) {
      guard.sort();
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

  public SessionTransfer.Mail toMail() {
    assert isGuarded();
    releaseHotWrites();
    List<SessionTransfer.Letter> letters = new ArrayList<>();
    for (long number = outbox.acked() + 1; number <= outbox.last(); number++) {
      letters.add(outbox.get(number).toLetter());
    }
    return new SessionTransfer.Mail(outbox.acked(), letters);
  }
}
