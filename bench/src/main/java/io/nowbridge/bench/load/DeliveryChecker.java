package io.nowbridge.bench.load;

import io.netty.util.collection.IntObjectHashMap;
import io.netty.util.collection.IntObjectMap;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Checks that each message reaches each member of its room once, in its sender's order. */
final class DeliveryChecker {
  /** A message that some member still lacks. */
  static final class Message {
    final int room;
    final long dueNanos;
    private final int sender;
    private final BitSet reached = new BitSet();
    private int missing;

    private Message(int room, int sender, int members, long dueNanos) {
      this.room = room;
      this.sender = sender;
      this.missing = members;
      this.dueNanos = dueNanos;
    }

    boolean reachedAll() {
      return missing == 0;
    }
  }

  private final LoadShape shape;
  private final IntObjectMap<Message> inFlight = new IntObjectHashMap<>();

  /** For each client and each sender in its room, the number of the latest message. */
  private final int[] latest;

  private final AtomicLong deliveries = new AtomicLong();
  private int nextNumber;
  private long missing;
  private long repeated;
  private long reordered;

  DeliveryChecker(LoadShape shape, int firstNumber) {
    this.shape = shape;
    this.latest = new int[shape.clients() * shape.senders()];
    this.nextNumber = firstNumber;
  }

  /** Records a sent message and returns its number. */
  int sent(int room, int sender, long dueNanos) {
    inFlight.put(nextNumber, new Message(room, sender, shape.members(), dueNanos));
    missing += shape.members();
    return nextNumber++;
  }

  /**
   * Records a delivery. Returns null if it was not expected, as with a repeat or another room's.
   */
  @Nullable Message arrived(int number, int room, int member) {
    Message message = inFlight.get(number);
    if (message == null || message.room != room || message.reached.get(member)) {
      repeated++;
      return null;
    }
    int slot = (room * shape.members() + member) * shape.senders() + message.sender;
    if (number < latest[slot]) {
      reordered++;
    } else {
      latest[slot] = number;
    }
    message.reached.set(member);
    deliveries.setRelease(deliveries.getPlain() + 1);
    missing--;
    if (--message.missing == 0) {
      inFlight.remove(number);
    }
    return message;
  }

  /** The one method that other threads may call. */
  long deliveries() {
    return deliveries.get();
  }

  DeliveryCounts counts() {
    return new DeliveryCounts(deliveries(), missing, repeated, reordered);
  }
}
