package io.nowbridge.impl.session;

import io.nowbridge.impl.protocol.CloseReason;

/** The socket through which a session's messages are sent. */
public interface MessageSink {
  /** The mailbox has something new. Called under the monitor of its {@link LoopDeliveryQueue}. */
  void messageQueued();

  /**
   * Closes the socket, under the lock. The session, unless it has ended, waits for the client to
   * return.
   */
  void close(CloseReason closeReason);
}
