package io.nowbridge.bench.load;

/**
 * Rooms of equal size, each with some messages in flight. A room of one stands for a client that
 * calls an echo, and whose answer is the delivery.
 */
public record LoadShape(int rooms, int members, int inFlight) {
  /** Enough to keep each sender far below NowBridge's default limit on a client's rate. */
  private static final int MAX_SENDERS = 10;

  public int clients() {
    return rooms * members;
  }

  int senders() {
    return Math.min(members, MAX_SENDERS);
  }

  boolean isEcho() {
    return members == 1;
  }

  /** The same kind of load with a few dozen clients. */
  public LoadShape tiny() {
    return new LoadShape(Math.min(rooms, 4), Math.min(members, 10), inFlight);
  }
}
