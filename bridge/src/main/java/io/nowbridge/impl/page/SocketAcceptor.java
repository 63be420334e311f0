package io.nowbridge.impl.page;

/** Takes the connections that the HTTP endpoint opens. Called on any thread. */
public interface SocketAcceptor {
  /** Whether one more connection is welcome; if not, it is answered with 503. */
  boolean hasRoom();

  /** Whether one more from this IP address is welcome; if not, it is answered with 429. */
  default boolean hasRoomFor(String address) {
    return true;
  }

  Socket.Listener accept(Socket socket);
}
