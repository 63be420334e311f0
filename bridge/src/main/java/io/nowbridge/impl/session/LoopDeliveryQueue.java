package io.nowbridge.impl.session;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * Fills the mailboxes of the sessions whose sockets are on one loop. The thread that holds the
 * node's lock only queues a message here, and the loop does the work for each session.
 *
 * <p>This object's monitor guards those mailboxes. It may be taken while the node's lock is held,
 * but the lock must not be taken while the monitor is held.
 */
public final class LoopDeliveryQueue {
  private sealed interface Delivery {}

  private record ToOne(EncodedMessage message, Mailbox mailbox) implements Delivery {}

  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  private record ToMany(EncodedMessage message, Mailbox[] mailboxes) implements Delivery {}

  /** Its messages count in the node's {@link NodeBacklog} already, which bounds it. */
  private final Queue<Delivery> pending = new ConcurrentLinkedQueue<>();

  private final Runnable wake;

  /** {@code wake} must arrange for {@link #drain()} to be called soon. */
  public LoopDeliveryQueue(Runnable wake) {
    this.wake = wake;
  }

  void post(EncodedMessage message, Mailbox mailbox) {
    pending.add(new ToOne(message, mailbox));
    wake.run();
  }

  void post(EncodedMessage message, Mailbox[] mailboxes) {
    pending.add(new ToMany(message, mailboxes));
    wake.run();
  }

  /** Moves the queued messages into their mailboxes. */
  public synchronized void drain() {
    for (Delivery next; (next = pending.poll()) != null; ) {
      if (next instanceof ToOne one) {
        one.mailbox.receive(one.message);
      } else if (next instanceof ToMany many) {
        EncodedMessage[] run = takeRun(many);
        for (Mailbox mailbox : many.mailboxes) {
          for (EncodedMessage message : run) {
            mailbox.receive(message);
          }
        }
      }
    }
  }

  /**
   * Also takes the following broadcasts to the same members, so that each mailbox is visited once.
   */
  @GuardedBy("this")
  private EncodedMessage[] takeRun(ToMany first) {
    List<EncodedMessage> run = new ArrayList<>();
    run.add(first.message);
    while (pending.peek() instanceof ToMany next && next.mailboxes == first.mailboxes) {
      pending.remove();
      run.add(next.message);
    }
    return run.toArray(EncodedMessage[]::new);
  }
}
