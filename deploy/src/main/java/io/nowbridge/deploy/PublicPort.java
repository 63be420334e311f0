package io.nowbridge.deploy;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.impl.transport.HttpEndpoint;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.VerticleBase;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.tracing.TracingPolicy;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One event loop's share of the public port: the sockets, the health checks and the pages. */
final class PublicPort extends VerticleBase {
  /**
   * Vert.x gives servers with one negative number one free port. An app is unlikely to use this.
   */
  private static final int SHARED_FREE_PORT = -8080;

  private final NowOptions options;
  private final Handler<RoutingContext> pages;
  private @Nullable NowServer server;
  private volatile boolean draining;

  PublicPort(NowOptions options, Handler<RoutingContext> pages) {
    this.options = options;
    this.pages = pages;
  }

  @Override
  public Future<?> start() {
    return NowServer.start(vertx, options).onSuccess(started -> server = started);
  }

  NowServer server() {
    return Objects.requireNonNull(server);
  }

  /** Call this only once the app has defined its functions. */
  Future<Integer> open(ListenAddress endpoint) {
    // By default each health check and each poll would start a trace.
    HttpServerOptions http =
        HttpEndpoint.serverOptions(options).setTracingPolicy(TracingPolicy.IGNORE);
    Promise<Integer> port = Promise.promise();
    context.runOnContext(
        now ->
            endpoint
                .listen(vertx.createHttpServer(http).requestHandler(routes()), SHARED_FREE_PORT)
                .onComplete(port));
    return port.future();
  }

  /** Moves the clients off. HTTP goes on, since XHR clients need it to hear that they must go. */
  Future<Void> drain() {
    draining = true;
    return server().close();
  }

  private Router routes() {
    Router router = Router.router(vertx).errorHandler(400, BadRequests::answer);
    router.route("/nowjs/*").subRouter(server().router());
    router.route("/health/live").handler(request -> answerProbe(request, server().live(), "live"));
    router.route("/health/ready").handler(this::ready);
    router.route().handler(pages);
    return router;
  }

  private void ready(RoutingContext request) {
    Future<Void> ready = draining ? Future.failedFuture("This node is draining") : server().ready();
    answerProbe(request, ready, "ready");
  }

  private static void answerProbe(RoutingContext request, Future<Void> check, String success) {
    check.onComplete(
        done -> health(request, 200, success),
        cause -> health(request, 503, String.valueOf(cause.getMessage())));
  }

  private static void health(RoutingContext request, int status, String text) {
    request
        .response()
        .setStatusCode(status)
        .putHeader(HttpHeaders.CONTENT_TYPE, "text/plain; charset=utf-8")
        .putHeader(HttpHeaders.CACHE_CONTROL, "no-store")
        .end(text + "\n");
  }
}
