package io.nowbridge.impl.transport;

import io.nowbridge.impl.page.Socket;
import io.nowbridge.impl.page.SocketAcceptor;
import io.vertx.core.http.HttpServerRequest;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Asks the node whether a request may open a socket, and answers those that may not. */
final class SocketAdmission {
  private final SocketAcceptor acceptor;
  private final ClientAddresses addresses;
  private final ThrottledWarning crowded = new ThrottledWarning();

  SocketAdmission(SocketAcceptor acceptor, List<String> trustedProxies) {
    this.acceptor = acceptor;
    this.addresses = new ClientAddresses(trustedProxies);
  }

  @Nullable String addressOf(HttpServerRequest request) {
    return addresses.of(request);
  }

  /** If it returns false, the request has been refused. */
  boolean admits(HttpServerRequest request, @Nullable String address) {
    if (!acceptor.hasRoom()) {
      HttpRefusals.full(request);
      return false;
    }
    if (address != null && !acceptor.hasRoomFor(address)) {
      crowded.log(
          "Refused a connection from "
              + address
              + ", which has reached maxConnectionsPerAddress. If that is the address of your proxy,"
              + " list it in trustedProxies.");
      request.response().putHeader("retry-after", "1");
      HttpRefusals.refuse(request, 429, "Too many connections from this address");
      return false;
    }
    return true;
  }

  Socket.Listener accept(Socket socket) {
    return acceptor.accept(socket);
  }
}
