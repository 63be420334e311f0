package io.nowbridge.impl.transport;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.page.Acceptor;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;

/** The HTTP face of a node: the browser client, a plain WebSocket, and SockJS over XHR. */
public final class Endpoint {
  private Endpoint() {}

  /** Reads the class path, so it must not be called on an event loop. */
  public static Router router(Vertx vertx, NowOptions options, Acceptor acceptor) {
    Router router = Router.router(vertx);
    if (options.isAutoHost()) {
      ClientScripts.mount(router, options);
    }
    router.route().handler(new OriginCheck(options.getAllowedOrigins()));
    Entrance entrance = new Entrance(acceptor, options.getTrustedProxies());
    router.get("/websocket").handler(http -> WebSocketLink.upgrade(http, entrance));
    new XhrRoutes(vertx, options, entrance).mount(router);
    return router;
  }
}
