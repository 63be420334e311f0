package io.nowbridge.impl.runtime;

import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A ring buffer of numbered messages, each kept until the other side acknowledges it. */
public final class RetransmitBuffer<M> {
  private @Nullable Object[] ring = new Object[4];
  private int head;
  private int size;
  private long acked;
  private long sent;

  /** An outbox whose first message will have the number after {@code acked}. */
  public RetransmitBuffer(long acked) {
    this.acked = acked;
    this.sent = acked;
  }

  public void add(M message) {
    if (size == ring.length) {
      resize(size * 2);
    }
    ring[(head + size++) & (ring.length - 1)] = message;
  }

  public long acked() {
    return acked;
  }

  /** The number of the last message written to the socket. */
  public long sent() {
    return sent;
  }

  /** The number of the last message queued. */
  public long last() {
    return acked + size;
  }

  @SuppressWarnings("unchecked") // Only messages are added.
  public M get(long number) {
    return (M) Objects.requireNonNull(ring[index(number)]);
  }

  /** Sets the number of the last written message: forward after a write, back for a replay. */
  public void sentUpTo(long number) {
    sent = Math.max(acked, Math.min(number, last()));
  }

  /** Drops the messages up to a number, which must not be past {@link #last()}. */
  public void ack(long number, Consumer<M> dropped) {
    while (acked < number) {
      dropped.accept(get(acked + 1));
      ackNext();
    }
  }

  /** Drops the oldest message, and returns it. */
  public M ackNext() {
    M oldest = get(acked + 1);
    ring[head] = null;
    head = (head + 1) & (ring.length - 1);
    size--;
    sent = Math.max(sent, ++acked);
    return oldest;
  }

  /** Shrinks the buffer after a burst. */
  public void compact() {
    if (ring.length > 4 && size <= ring.length / 4) {
      resize(Math.max(4, Integer.highestOneBit(size) * 2));
    }
  }

  private int index(long number) {
    return (head + (int) Objects.checkIndex(number - acked - 1, size)) & (ring.length - 1);
  }

  private void resize(int capacity) {
    @Nullable Object[] next = new Object[capacity];
    for (int i = 0; i < size; i++) {
      next[i] = ring[(head + i) & (ring.length - 1)];
    }
    ring = next;
    head = 0;
  }
}
