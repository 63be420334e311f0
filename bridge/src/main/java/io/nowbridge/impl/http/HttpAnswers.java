package io.nowbridge.impl.http;

import io.nowbridge.NowException;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.ext.web.RoutingContext;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Ends a request with a result or an error. */
final class HttpAnswers {
  static final String UNAUTHORIZED = "unauthorized";
  static final String NO_SUCH_ROUTE = "no_such_route";

  private HttpAnswers() {}

  static void json(RoutingContext request, int status, @Nullable Object value) {
    if (!request.request().isEnded()) {
      // A client may read the answer only once it has sent its whole body.
      request.request().handler(dropped -> {}).resume();
    }
    request
        .response()
        .setStatusCode(status)
        .putHeader(HttpHeaders.CONTENT_TYPE, "application/json")
        .end(PlainJson.write(value));
  }

  static void fail(RoutingContext request, Throwable failure) {
    NowException error = CallResults.toError(failure, "of the HTTP API");
    HttpServerResponse response = request.response();
    if (response.headWritten()) {
      // The client must see that the body is incomplete.
      response.reset();
    } else if (!response.closed()) {
      Duration wait = error.retryAfter();
      if (wait != null) {
        response.putHeader("Retry-After", String.valueOf(wait.plusMillis(999).toSeconds()));
      }
      json(request, statusOf(error.code()), error);
    }
  }

  private static int statusOf(String code) {
    return switch (code) {
      case ErrorCodes.BAD_ARGUMENT, ErrorCodes.MALFORMED -> 400;
      case UNAUTHORIZED -> 401;
      case ErrorCodes.FORBIDDEN -> 403;
      case ErrorCodes.NO_SUCH_FUNCTION, "no_such_room", NO_SUCH_ROUTE -> 404;
      case ErrorCodes.TOO_LARGE -> 413;
      case ErrorCodes.RATE_LIMITED -> 429;
      case ErrorCodes.INTERNAL -> 500;
      case ErrorCodes.UNAVAILABLE, ErrorCodes.OVERLOADED, ErrorCodes.NOT_SENT -> 503;
      case ErrorCodes.TIMEOUT, ErrorCodes.OUTCOME_UNKNOWN -> 504;
      default -> 422;
    };
  }
}
