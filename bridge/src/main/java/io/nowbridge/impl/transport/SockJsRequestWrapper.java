package io.nowbridge.impl.transport;

import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.internal.http.HttpServerRequestInternal;
import io.vertx.core.internal.http.HttpServerRequestWrapper;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.function.Function;

/** A request as SockJS gets to see it: under a path of our choice, and with no query. */
final class SockJsRequestWrapper extends HttpServerRequestWrapper {
  private final String path;
  // SockJS takes the session from the parameter "param0", which a query could otherwise supply.
  private final MultiMap params = MultiMap.caseInsensitiveMultiMap();

  SockJsRequestWrapper(HttpServerRequest request, String path) {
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
    return replacing(
        HttpConnection.class, delegate.connection(), "close", args -> Future.succeededFuture());
  }

  /** SockJS ends the session when a response closes, which on HTTP/2 every response does. */
  @Override
  public HttpServerResponse response() {
    HttpServerResponse real = delegate.response();
    return replacing(
        HttpServerResponse.class,
        real,
        "closeHandler",
        args -> {
          Handler<?> handler = (Handler<?>) args[0];
          return real.closeHandler(
              ignored -> {
                if (!real.ended()) {
                  handler.handle(null);
                }
              });
        });
  }

  private static <T> T replacing(
      Class<T> type, T real, String methodName, Function<Object[], Object> replacement) {
    InvocationHandler calls =
        (proxy, method, args) -> {
          try {
            return method.getName().equals(methodName)
                ? replacement.apply(args)
                : method.invoke(real, args);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, calls));
  }
}
