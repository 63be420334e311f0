package io.nowbridge.sql.impl;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import javax.net.SocketFactory;

/**
 * Makes sockets that can be closed while a write is stuck. Closing a TLS socket waits for the
 * writing thread, and only {@code SO_LINGER} limits that wait. Public, for the PostgreSQL driver.
 */
public final class LingeringSocketFactory extends SocketFactory {
  @Override
  public Socket createSocket() throws IOException {
    return lingering(new Socket());
  }

  @Override
  public Socket createSocket(String host, int port) throws IOException {
    return lingering(new Socket(host, port));
  }

  @Override
  public Socket createSocket(InetAddress host, int port) throws IOException {
    return lingering(new Socket(host, port));
  }

  @Override
  public Socket createSocket(String host, int port, InetAddress localHost, int localPort)
      throws IOException {
    return lingering(new Socket(host, port, localHost, localPort));
  }

  @Override
  public Socket createSocket(InetAddress host, int port, InetAddress localHost, int localPort)
      throws IOException {
    return lingering(new Socket(host, port, localHost, localPort));
  }

  private static Socket lingering(Socket socket) throws IOException {
    socket.setSoLinger(true, 1);
    return socket;
  }
}
