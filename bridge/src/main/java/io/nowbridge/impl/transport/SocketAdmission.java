package io.nowbridge.impl.transport;

import io.nowbridge.impl.page.Socket;
import io.nowbridge.impl.page.SocketAcceptor;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.SocketAddress;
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
    // The request's own remoteAddress() believes any header once a router has allowForward.
    SocketAddress peer = request.connection().remoteAddress();
    return addressOf(peer == null ? null : peer.hostAddress(), request.headers());
  }

  @Nullable String addressOf(@Nullable String peer, MultiMap headers) {
    return addresses.of(peer, headers);
  }

  /** If it returns false, the request has been refused. */
  boolean admits(HttpServerRequest request, @Nullable String address) {
    Refusal refusal = refusal(address);
    if (refusal != null) {
      HttpRefusals.refuse(request, refusal);
    }
    return refusal == null;
  }

  @Nullable Refusal refusal(@Nullable String address) {
    if (!acceptor.hasRoom()) {
      return Refusal.FULL;
    }
    if (address != null && !acceptor.hasRoomFor(address)) {
      crowded.log(
          "Refused a connection from "
              + address
              + ", which has reached maxConnectionsPerAddress. If that is the address of your proxy,"
              + " list it in trustedProxies.");
      return Refusal.CROWDED;
    }
    return null;
  }

  Socket.Listener accept(Socket socket) {
    return acceptor.accept(socket);
  }
}
