package io.nowbridge.impl.http;

import io.nowbridge.NowException;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import io.vertx.ext.web.RoutingContext;

/**
 * Reads the body of a call. Vert.x's BodyHandler would decode it as a form, which is what curl
 * calls it by default, and would not count it against the node's memory.
 */
final class RequestBodies {
  /** A body is held as bytes, as parsed JSON and as the call's arguments. */
  private static final int HEAP_PER_BYTE = 4;

  private RequestBodies() {}

  static Future<Buffer> read(RoutingContext context, NodeContext node) {
    HttpServerRequest request = begin(context);
    int limit = node.options().getMaxMessageSize();
    MemoryBudget budget = node.memory().pageCalls;
    MemoryBudget.Account account = budget.openAccount();
    context.addEndHandler(ended -> account.close());
    Promise<Buffer> result = Promise.promise();
    Buffer body = Buffer.buffer();
    request
        .exceptionHandler(broken -> result.tryFail(brokenOff()))
        .endHandler(end -> result.tryComplete(body))
        .handler(
            chunk -> {
              if (body.length() + chunk.length() > limit) {
                result.tryFail(RoomErrors.tooLarge("A body (maxMessageSize)", limit));
              } else if (!budget.fits(chunk.length())) {
                result.tryFail(budget.refuse("more calls over HTTP"));
              } else {
                account.add((long) HEAP_PER_BYTE * chunk.length());
                body.appendBuffer(chunk);
              }
            })
        .resume();
    return result.future();
  }

  /** Asks for the body, if the client waits to be asked. */
  static HttpServerRequest begin(RoutingContext context) {
    HttpServerRequest request = context.request();
    if (request.isEnded()) {
      throw new IllegalStateException(
          "The request was read already. Mount the HTTP API ahead of any BodyHandler");
    }
    if (request.version() != HttpVersion.HTTP_1_0
        && request.headers().contains(HttpHeaders.EXPECT, HttpHeaders.CONTINUE, true)) {
      context.response().writeContinue();
    }
    return request;
  }

  private static NowException brokenOff() {
    return new NowException(ErrorCodes.NOT_SENT, "The request broke off");
  }
}
