package io.nowbridge.impl.session;

/** The memory that unacknowledged messages take on a node. A shared one counts once. */
public final class Backlog {
  private static final int MESSAGE_OVERHEAD = 48;
  private static final int REFERENCE = 4;

  private long bytes;

  void hold(Message message) {
    bytes += REFERENCE + (message.holders++ == 0 ? MESSAGE_OVERHEAD + message.size() : 0);
  }

  void release(Message message) {
    bytes -= REFERENCE + (--message.holders == 0 ? MESSAGE_OVERHEAD + message.size() : 0);
  }

  public long bytes() {
    return bytes;
  }
}
