package io.nowbridge.impl.transport;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.page.Socket;
import io.nowbridge.impl.page.SocketAcceptor;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import org.jspecify.annotations.Nullable;

/**
 * The checks of {@link HttpEndpoint}, for WebSockets that another framework's web server opens.
 * Called on any thread.
 */
public final class HostedEndpoint {
  /** How long a socket that is being closed has to send what was written to it. */
  public static final long CLOSE_GRACE_MILLIS = NettyChannels.CLOSE_GRACE_MILLIS;

  /**
   * A request to open a socket.
   *
   * @param port the port that the client asked for, or -1 if it named none
   * @param peer the IP address of the other end, which may be a proxy
   */
  public record Request(
      MultiMap headers, String host, int port, boolean secure, @Nullable String peer) {}

  private final OriginCheck origins;
  private final SocketAdmission admission;

  public HostedEndpoint(NowOptions options, SocketAcceptor acceptor) {
    this.origins = new OriginCheck(options.getAllowedOrigins());
    this.admission = new SocketAdmission(acceptor, options.getTrustedProxies());
  }

  /** Null if the request may open a socket. */
  public @Nullable Refusal refusal(Request request) {
    String origin = request.headers.get(HttpHeaders.ORIGIN);
    OriginCheck.Site own = new OriginCheck.Site(request.host, request.port, request.secure, 0);
    Refusal foreign = origin == null ? null : origins.refusal(origin, own);
    return foreign != null ? foreign : admission.refusal(addressOf(request));
  }

  /** The client's own address, as far as trusted proxies vouch for it. */
  public @Nullable String addressOf(Request request) {
    return admission.addressOf(request.peer, request.headers);
  }

  public Socket.Listener accept(Socket socket) {
    return admission.accept(socket);
  }
}
