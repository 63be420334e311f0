package io.nowbridge.impl.transport;

import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;

/** Answers requests directly, because a router logs every failure and anyone can cause these. */
final class HttpRefusals {
  private HttpRefusals() {}

  static void refuse(HttpServerRequest request, int status, String reason) {
    HttpServerResponse response = request.response();
    if (!response.ended() && !response.closed()) {
      response
          .setStatusCode(status)
          .putHeader(HttpHeaders.CONTENT_TYPE, "text/plain; charset=utf-8")
          .end(reason + "\n");
    }
    discardBody(request);
  }

  static void refuse(HttpServerRequest request, Refusal refusal) {
    if (refusal.isTemporary()) {
      request.response().putHeader("retry-after", "1");
    }
    refuse(request, refusal.status(), refusal.reason());
  }

  /** An earlier handler may have left the request paused, which would stall its connection. */
  static void discardBody(HttpServerRequest request) {
    if (!request.isEnded()) {
      request.handler(null).resume();
    }
  }
}
