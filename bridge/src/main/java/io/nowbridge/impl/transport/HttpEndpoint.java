package io.nowbridge.impl.transport;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.page.SocketAcceptor;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.ext.web.Router;
import java.util.concurrent.TimeUnit;

/** A node's HTTP routes: the browser client, a plain WebSocket, and SockJS over XHR. */
public final class HttpEndpoint {
  /**
   * A key of the routing context, for a framework that serves its pages from another port of this
   * process. Pages from that port of the request's host count as the server's own.
   */
  public static final String PAGE_PORT = "io.nowbridge.pagePort";

  /** Longer than balancers keep an unused connection, so that it is they who close it. */
  private static final long MIN_IDLE_SECONDS = 120;

  private HttpEndpoint() {}

  /** The options of a port that the launcher or a framework opens for these routes. */
  public static HttpServerOptions serverOptions(NowOptions options) {
    long heartbeat = TimeUnit.MILLISECONDS.toSeconds(options.getHeartbeatTimeout());
    return new HttpServerOptions()
        .setHttp2ClearTextEnabled(false)
        // Compression would encode a broadcast once for each member.
        .setPerMessageWebSocketCompressionSupported(false)
        .setPerFrameWebSocketCompressionSupported(false)
        .setIdleTimeout((int) Math.min(Integer.MAX_VALUE, MIN_IDLE_SECONDS + heartbeat));
  }

  /** The text of {@code now.js}, for such a framework to serve. Reads the class path. */
  public static String script(NowOptions options) {
    return ClientScripts.script(options);
  }

  /** Reads the class path, so it must not be called on an event loop. */
  public static Router router(Vertx vertx, NowOptions options, SocketAcceptor acceptor) {
    Router router = Router.router(vertx);
    if (options.isAutoHost()) {
      ClientScripts.mount(router, options);
    }
    router.route().handler(new OriginCheck(options.getAllowedOrigins()));
    SocketAdmission admission = new SocketAdmission(acceptor, options.getTrustedProxies());
    router.get("/websocket").handler(http -> WebSocketTransport.upgrade(http, admission));
    new XhrRoutes(vertx, options, admission).mount(router);
    return router;
  }
}
