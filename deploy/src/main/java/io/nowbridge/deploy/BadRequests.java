package io.nowbridge.deploy;

import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.RoutingContext;

/** Answers a request that no route can read. Vert.x would log a stack trace for each. */
final class BadRequests {
  private BadRequests() {}

  static void answer(RoutingContext request) {
    String message = "The request is not valid. In a URL, write a percent sign as %25";
    request
        .response()
        .setStatusCode(400)
        .putHeader("Content-Type", "application/json")
        .end(JsonObject.of("code", ErrorCodes.MALFORMED, "message", message).encode());
  }
}
