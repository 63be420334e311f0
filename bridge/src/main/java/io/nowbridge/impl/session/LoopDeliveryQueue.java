package io.nowbridge.impl.session;

import io.nowbridge.impl.annotation.GuardedBy;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * Fills the mailboxes of the sessions whose sockets are on one loop. Whoever holds the node's lock
 * only leaves a message here, and the loop does the work for each session. This object's monitor
 * guards those mailboxes; it may be taken under the node's lock, but not the other way round.
 */
public final class LoopDeliveryQueue {
  private sealed interface Delivery {}

  private record ToOne(EncodedMessage message, Mailbox mailbox) implements Delivery {}

  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  private record ToMany(EncodedMessage message, Mailbox[] mailboxes) implements Delivery {}

  /** Its messages count in the node's {@link NodeBacklog} already, which bounds it. */
  private final Queue<Delivery> unsorted = new ConcurrentLinkedQueue<>();

  private final Runnable wake;

  /** {@code wake} must see to it that {@link #sort()} is called soon. */
  public LoopDeliveryQueue(Runnable wake) {
    this.wake = wake;
  }

  void post(EncodedMessage message, Mailbox mailbox) {
    unsorted.add(new ToOne(message, mailbox));
    wake.run();
  }

  void post(EncodedMessage message, Mailbox[] mailboxes) {
    unsorted.add(new ToMany(message, mailboxes));
    wake.run();
  }

  public synchronized void sort() {
    for (Delivery next; (next = unsorted.poll()) != null; ) {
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

  /** With the broadcasts to the same members that follow, so that each mailbox is visited once. */
  @GuardedBy("this")
  private EncodedMessage[] takeRun(ToMany first) {
    List<EncodedMessage> run = new ArrayList<>();
    run.add(first.message);
    while (unsorted.peek() instanceof ToMany next && next.mailboxes == first.mailboxes) {
      unsorted.remove();
      run.add(next.message);
    }
    return run.toArray(EncodedMessage[]::new);
  }
}
