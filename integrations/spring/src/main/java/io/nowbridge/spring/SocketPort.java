package io.nowbridge.spring;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.impl.transport.HttpEndpoint;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.ext.web.Router;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A verticle that accepts clients' sockets on one event loop. All instances share one port. */
final class SocketPort extends VerticleBase {
  /**
   * @param pagePort the port of Boot's own web server, or 0 if there is none
   */
  record Place(String address, int port, String contextPath, int pagePort) {}

  /** Vert.x gives all servers that ask for one negative number the same free port. */
  private static final int SHARED_FREE_PORT = -8090;

  private final NowOptions options;
  private final Place place;
  private volatile @Nullable NowServer server;
  private volatile int actualPort;

  SocketPort(NowOptions options, Place place) {
    this.options = options;
    this.place = place;
  }

  @Override
  public Future<?> start() {
    int port = place.port == 0 ? SHARED_FREE_PORT : place.port;
    HttpServerOptions serverOptions = HttpEndpoint.serverOptions(options);
    return NowServer.start(vertx, options)
        .onSuccess(started -> server = started)
        .map(started -> vertx.createHttpServer(serverOptions).requestHandler(routes(started)))
        .compose(http -> http.listen(port, place.address))
        .onSuccess(http -> actualPort = http.actualPort());
  }

  int actualPort() {
    return actualPort;
  }

  /** Moves the clients off. HTTP goes on, since XHR clients need it to hear that they must go. */
  Future<Void> drain() {
    return Objects.requireNonNull(server).close();
  }

  private Router routes(NowServer started) {
    Router router = Router.router(vertx);
    router.route().handler(request -> request.put(HttpEndpoint.PAGE_PORT, place.pagePort).next());
    router.route(place.contextPath + "/nowjs/*").subRouter(started.router());
    return router;
  }
}
