package io.nowbridge.impl.transport;

import io.vertx.core.Future;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.ServerWebSocket;
import io.vertx.core.http.impl.http1.Http1ServerRequest;
import io.vertx.core.internal.http.HttpServerRequestWrapper;
import io.vertx.ext.web.RoutingContext;
import io.vertx.ext.web.impl.RoutingContextInternal;
import java.lang.reflect.Field;
import java.lang.reflect.InaccessibleObjectException;
import java.lang.reflect.Method;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;

/**
 * Copes with a handler in front of ours that waits without pausing the request. Vert.x reads such a
 * request to its end, drops the body, and then refuses to upgrade it.
 */
final class UnpausedRequestRecovery {
  private static final ThrottledWarning TOO_LATE = new ThrottledWarning();

  private final AtomicBoolean holdsUploads = new AtomicBoolean();

  /** A session's first requests have no body, so they show the need before anything is lost. */
  void holdUploadsIfNeeded(RoutingContext http) {
    if (http.request().isEnded()
        && !http.body().available()
        && http.mountPoint() != null
        && holdsUploads.compareAndSet(false, true)) {
      holdUploads(http);
    }
    http.next();
  }

  private static void holdUploads(RoutingContext http) {
    RoutingContextInternal root = (RoutingContextInternal) http;
    while (root.parent() != null) {
      root = root.parent();
    }
    root.currentRouter()
        .postWithRegex(Pattern.quote(http.mountPoint()) + ".*/xhr_send")
        .order(Integer.MIN_VALUE)
        .handler(
            upload -> {
              upload.request().pause();
              upload.addEndHandler(ignored -> HttpRefusals.discardBody(upload.request()));
              upload.next();
            });
  }

  /** An upgrade has no body to lose, so the request can simply be made to end a second time. */
  static Future<ServerWebSocket> upgrade(HttpServerRequest request) {
    if (!request.isEnded()) {
      return request.toWebSocket();
    }
    try {
      Object inner = request;
      Field delegate = field(HttpServerRequestWrapper.class, "delegate");
      while (!(inner instanceof Http1ServerRequest)) {
        inner = delegate.get(inner);
      }
      Method end = Http1ServerRequest.class.getDeclaredMethod("handleEnd");
      end.setAccessible(true);
      field(Http1ServerRequest.class, "ended").set(inner, false);
      Future<ServerWebSocket> upgraded = request.toWebSocket();
      end.invoke(inner);
      return upgraded;
    } catch (ReflectiveOperationException
        | InaccessibleObjectException
        | IllegalArgumentException e) {
      refuse(request);
      return Future.failedFuture(e);
    }
  }

  private static Field field(Class<?> owner, String name) throws NoSuchFieldException {
    Field field = owner.getDeclaredField(name);
    field.setAccessible(true);
    return field;
  }

  static void refuse(HttpServerRequest request) {
    TOO_LATE.log(
        "A request had been read to its end before it reached NowBridge. An asynchronous handler"
            + " in front of NowBridge's router should call request().pause() before it waits.");
    HttpRefusals.refuse(request, 500, "An earlier handler did not pause the request");
  }
}
