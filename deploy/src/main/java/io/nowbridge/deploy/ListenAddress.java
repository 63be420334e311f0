package io.nowbridge.deploy;

import io.vertx.core.Future;
import io.vertx.core.http.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.UnknownHostException;

/** An address for an HTTP server. Port 0 takes a free one. */
record ListenAddress(InetAddress address, int port) {
  static ListenAddress of(String host, int port) {
    try {
      return new ListenAddress(InetAddress.getByName(host), port);
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException(host + " is not an IP address or a known host name", e);
    }
  }

  /** Fails now, in one line, rather than after the node has joined its cluster. */
  ListenAddress requireFree() {
    try (ServerSocket probe = new ServerSocket()) {
      probe.bind(new InetSocketAddress(address, port));
      return this;
    } catch (IOException e) {
      throw unusable(e);
    }
  }

  /** Gives the real port. Servers with the same negative {@code share} take the same free one. */
  Future<Integer> listen(HttpServer server, int share) {
    return server
        .listen(port == 0 ? share : port, address.getHostAddress())
        .map(HttpServer::actualPort)
        .recover(cause -> Future.failedFuture(unusable(cause)));
  }

  String url(int actualPort) {
    String host = address.isAnyLocalAddress() ? "127.0.0.1" : address.getHostAddress();
    return "http://%s:%d/".formatted(host.contains(":") ? "[" + host + "]" : host, actualPort);
  }

  private IllegalArgumentException unusable(Throwable cause) {
    return new IllegalArgumentException(
        "Cannot listen on %s port %d: %s"
            .formatted(address.getHostAddress(), port, cause.getMessage()),
        cause);
  }
}
