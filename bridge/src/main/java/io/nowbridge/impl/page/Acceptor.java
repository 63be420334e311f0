package io.nowbridge.impl.page;

/** Takes the connections that an {@link Endpoint} opens. Called on any thread. */
public interface Acceptor {
  /** Whether one more connection is welcome; if not, it is answered with 503. */
  boolean hasRoom();

  Socket.Listener accept(Socket socket);
}
