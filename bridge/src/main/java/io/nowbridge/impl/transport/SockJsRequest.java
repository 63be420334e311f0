package io.nowbridge.impl.transport;

import io.vertx.core.Future;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.internal.http.HttpServerRequestInternal;
import io.vertx.core.internal.http.HttpServerRequestWrapper;
import java.lang.reflect.Proxy;

/** A request as SockJS gets to see it: under a path of our choice, and with no query. */
final class SockJsRequest extends HttpServerRequestWrapper {
  private final String path;
  // SockJS takes the session from the parameter "param0", which a query could otherwise supply.
  private final MultiMap params = MultiMap.caseInsensitiveMultiMap();

  SockJsRequest(HttpServerRequest request, String path) {
    super((HttpServerRequestInternal) request);
    this.path = path;
  }

  HttpServerRequest original() {
    return delegate;
  }

  @Override
  public String path() {
    return path;
  }

  @Override
  public MultiMap params(boolean semicolonIsNormalChar) {
    return params;
  }

  @Override
  public MultiMap params() {
    return params;
  }

  @Override
  public String getParam(String name) {
    return params.get(name);
  }

  /**
   * SockJS closes the connection after each response. That drops the end of a response that is
   * still queued, costs a handshake for each poll, and on HTTP/2 cuts the page's other requests.
   */
  @Override
  public HttpConnection connection() {
    HttpConnection real = delegate.connection();
    return (HttpConnection)
        Proxy.newProxyInstance(
            HttpConnection.class.getClassLoader(),
            new Class<?>[] {HttpConnection.class},
            (proxy, method, args) ->
                method.getName().equals("close")
                    ? Future.succeededFuture()
                    : method.invoke(real, args));
  }
}
