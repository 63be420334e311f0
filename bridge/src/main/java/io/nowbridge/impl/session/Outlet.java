package io.nowbridge.impl.session;

import io.nowbridge.impl.protocol.Farewell;

/** The socket that a session's messages leave by. Used under the lock. */
public interface Outlet {
  /** The mailbox has something new. */
  void flushSoon();

  /** Closes the socket. The session, unless it has ended, waits for the client to return. */
  void close(Farewell farewell);
}
