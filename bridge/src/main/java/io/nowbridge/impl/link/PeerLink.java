package io.nowbridge.impl.link;

import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.RetransmitBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/**
 * One end of the ordered stream between two nodes. Lines are numbered, sent in batches within a
 * window, and kept until acknowledged, since the event bus can drop a batch and has no flow
 * control. A link lasts for one generation; a new generation starts from nothing.
 *
 * <p>The window is 1 MiB. Acknowledgements ride with the traffic in the other direction, unless the
 * sender asks for one.
 */
final class PeerLink {
  private static final int WINDOW = 1 << 20;
  private static final int MAX_BATCH = 256 * 1024;
  private static final long REWIND_INTERVAL = 200;

  private record Waiter(long number, Runnable action) {}

  final long generation;
  private final RetransmitBuffer<byte[]> outbox = new RetransmitBuffer<>(0);
  private final ArrayDeque<Waiter> waiters = new ArrayDeque<>();
  private long queuedBytes;
  private long bytesInFlight;
  private long received;
  private long ackWantedUpTo;
  private long rewoundAt = -REWIND_INTERVAL;
  private boolean missedBatch;

  PeerLink(long generation) {
    this.generation = generation;
  }

  void add(byte[] line) {
    outbox.add(line);
    queuedBytes += line.length;
  }

  long queuedBytes() {
    return queuedBytes;
  }

  long received() {
    return received;
  }

  long nextNumber() {
    return outbox.sent() + 1;
  }

  boolean isAllSent() {
    return outbox.sent() == outbox.last();
  }

  boolean isAllAcked() {
    return outbox.acked() == outbox.last();
  }

  boolean canSend() {
    return !isAllSent() && bytesInFlight < WINDOW;
  }

  /** The next lines that the window has room for, marked as sent. */
  List<byte[]> takeBatch() {
    List<byte[]> lines = new ArrayList<>();
    for (int size = 0; size < MAX_BATCH && canSend(); ) {
      byte[] line = outbox.get(nextNumber());
      outbox.sentUpTo(nextNumber());
      lines.add(line);
      size += line.length;
      bytesInFlight += line.length;
    }
    return lines;
  }

  /** Returns false if nobody waits for an acknowledgement that has not been asked for already. */
  boolean requestAck() {
    long awaited = waiters.isEmpty() ? 0 : waiters.getLast().number;
    boolean isNew = awaited > ackWantedUpTo;
    ackWantedUpTo = Math.max(ackWantedUpTo, awaited);
    return isNew;
  }

  boolean wantsAck() {
    return outbox.acked() < ackWantedUpTo || bytesInFlight > WINDOW / 4;
  }

  /** Whether to ask the other end to send again; true once for each batch that came too early. */
  boolean takeResendRequest() {
    boolean request = missedBatch;
    missedBatch = false;
    return request;
  }

  /** How many of a batch's lines were seen before, or -1 if an earlier batch is missing. */
  int receive(long firstNumber, int count) {
    if (firstNumber > received + 1) {
      missedBatch = true;
      return -1;
    }
    int seen = (int) Math.min(count, received + 1 - firstNumber);
    received += count - seen;
    return seen;
  }

  void acked(long number, boolean resend, long now) {
    long sent = outbox.sent();
    outbox.ack(
        Math.min(number, outbox.last()),
        line -> {
          queuedBytes -= line.length;
          bytesInFlight -= outbox.acked() < sent ? line.length : 0;
        });
    if (resend && now - rewoundAt >= REWIND_INTERVAL) {
      rewoundAt = now;
      outbox.sentUpTo(outbox.acked());
      bytesInFlight = 0;
    }
    while (!waiters.isEmpty() && waiters.peek().number <= outbox.acked()) {
      ExceptionIsolation.run(waiters.remove().action);
    }
  }

  /** Runs the action when the other end has all that is queued now. */
  void whenAcked(Runnable action) {
    waiters.add(new Waiter(outbox.last(), action));
  }

  /** Returns the actions that still wait. */
  List<Runnable> abandon() {
    List<Runnable> actions = waiters.stream().map(Waiter::action).toList();
    waiters.clear();
    return actions;
  }

  void compact() {
    outbox.compact();
  }
}
