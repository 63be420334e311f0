package io.nowbridge.deploy.dev;

import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.PoolOptions;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.net.HostAndPort;
import io.vertx.httpproxy.HttpProxy;
import io.vertx.httpproxy.ProxyContext;
import io.vertx.httpproxy.ProxyInterceptor;
import java.util.List;
import java.util.Objects;

/** A small balancer for development: WebSocket, XHR affinity and health checks, on loopback. */
final class Balancer extends VerticleBase implements ProxyInterceptor {
  static final String HOST = "127.0.0.1";

  private static final String NODE_PORT = "X-NowBridge-Node-Port";
  private static final long CHECK_INTERVAL_MILLIS = 500;
  private static final long CHECK_TIMEOUT_MILLIS = 2_000;
  private static final int MAX_CONNECTIONS = 10_000;

  private final List<Integer> nodePorts;
  private final Backends backends;
  private volatile int port;

  Balancer(int port, List<Integer> nodePorts) {
    this.port = port;
    this.nodePorts = nodePorts;
    this.backends = new Backends(nodePorts);
  }

  @Override
  public Future<?> start() {
    // Each XHR client holds a connection open, and the default pool has five.
    HttpClient client = vertx.createHttpClient(new PoolOptions().setHttp1MaxSize(MAX_CONNECTIONS));
    HttpProxy proxy =
        HttpProxy.reverseProxy(client).origin(this::connect).addInterceptor(this, true);
    nodePorts.forEach(node -> check(client, node));
    return vertx
        .createHttpServer()
        .requestHandler(proxy)
        .listen(port, HOST)
        .map(HttpServer::actualPort)
        .onSuccess(actualPort -> port = actualPort);
  }

  int port() {
    return port;
  }

  @Override
  public Future<Void> handleProxyResponse(ProxyContext exchange) {
    exchange
        .response()
        .putHeader(NODE_PORT, Objects.toString(exchange.get(NODE_PORT, Integer.class), "none"));
    return exchange.sendResponse();
  }

  private Future<HttpClientRequest> connect(ProxyContext exchange) {
    Integer node = backends.choose(exchange.request().proxiedRequest().path());
    if (node == null) {
      return Future.failedFuture("No node is running");
    }
    exchange.set(NODE_PORT, node);
    // A node compares a page's Origin with the Host, so that must stay as the browser sent it.
    HostAndPort host = exchange.request().proxiedRequest().authority();
    return exchange
        .client()
        .request(new RequestOptions().setHost(HOST).setPort(node))
        .map(request -> host == null ? request : request.authority(host))
        .recover(
            refused -> {
              backends.mark(node, Backends.Health.DEAD);
              return connect(exchange);
            });
  }

  private void check(HttpClient client, int node) {
    RequestOptions ready =
        new RequestOptions()
            .setHost(HOST)
            .setPort(node)
            .setURI("/health/ready")
            .setTimeout(CHECK_TIMEOUT_MILLIS);
    client
        .request(ready)
        .compose(HttpClientRequest::send)
        .map(answer -> answer.statusCode() == 200 ? Backends.Health.READY : Backends.Health.UNREADY)
        .otherwise(Backends.Health.DEAD)
        .onSuccess(
            health -> {
              backends.mark(node, health);
              vertx.setTimer(CHECK_INTERVAL_MILLIS, timer -> check(client, node));
            });
  }
}
