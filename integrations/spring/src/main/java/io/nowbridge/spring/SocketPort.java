package io.nowbridge.spring;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.impl.transport.HttpEndpoint;
import io.vertx.core.Future;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.ext.web.Router;

/** A verticle that listens on NowBridge's own port, which all instances share. */
final class SocketPort extends AbstractSocketVerticle {
  /**
   * @param pagePort the port of Boot's own web server, or 0 if there is none
   */
  record Place(String address, int port, String contextPath, int pagePort) {}

  /** Vert.x gives all servers that ask for one negative number the same free port. */
  private static final int SHARED_FREE_PORT = -8090;

  private final Place place;
  private volatile int actualPort;

  SocketPort(NowOptions options, Place place) {
    super(options);
    this.place = place;
  }

  @Override
  Future<?> takeSockets(NowServer started) {
    int port = place.port == 0 ? SHARED_FREE_PORT : place.port;
    HttpServerOptions serverOptions = HttpEndpoint.serverOptions(options);
    return vertx
        .createHttpServer(serverOptions)
        .requestHandler(routes(started))
        .listen(port, place.address)
        .onSuccess(http -> actualPort = http.actualPort());
  }

  int actualPort() {
    return actualPort;
  }

  private Router routes(NowServer started) {
    Router router = Router.router(vertx);
    router.route().handler(request -> request.put(HttpEndpoint.PAGE_PORT, place.pagePort).next());
    router.route(place.contextPath + "/nowjs/*").subRouter(started.router());
    return router;
  }
}
