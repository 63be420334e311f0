package io.nowbridge.impl.session;

import io.nowbridge.impl.protocol.Farewell;

/** The socket that a session's messages leave by. */
public interface Outlet {
  /** The mailbox has something new. Called under the monitor of its {@link Sorter}. */
  void mailArrived();

  /**
   * Closes the socket, under the lock. The session, unless it has ended, waits for the client to
   * return.
   */
  void close(Farewell farewell);
}
