package io.nowbridge.impl.typed;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.DeliveryOptions;
import io.vertx.core.eventbus.ReplyException;
import io.vertx.core.eventbus.ReplyFailure;
import io.vertx.core.json.Json;
import io.vertx.core.json.JsonArray;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Wraps an ordinary event-bus consumer as a function. */
public final class EventBusFunction {
  private EventBusFunction() {}

  public static NowFunction to(Vertx vertx, String address, long timeout) {
    Objects.requireNonNull(address, "address");
    return call -> {
      JsonArray args = new JsonArray();
      for (int i = 0; i < call.argCount(); i++) {
        args.add(plainJson(call.arg(i, Object.class)));
      }
      DeliveryOptions options = new DeliveryOptions().setSendTimeout(timeout);
      if (call.hasClient()) {
        options.addHeader("clientId", call.client().id());
      }
      Object body = args.size() > 1 ? args : args.isEmpty() ? null : args.getValue(0);
      return vertx
          .eventBus()
          .request(address, body, options)
          .map(io.vertx.core.eventbus.Message::body)
          .recover(failure -> Future.failedFuture(toError(failure, call.path())));
    };
  }

  /** The value as a consumer on another node would get it, so that a local one gets the same. */
  public static @Nullable Object plainJson(@Nullable Object value) {
    refuseFunctions(value);
    return value == null ? null : Json.decodeValue(Json.encodeToBuffer(value));
  }

  private static void refuseFunctions(@Nullable Object value) {
    if (value instanceof RemoteFunction || value instanceof Throwable) {
      throw ErrorCodes.badArgument("A function or an error cannot be sent over the event bus");
    }
    if (value instanceof Map<?, ?> map) {
      map.values().forEach(EventBusFunction::refuseFunctions);
    } else if (value instanceof List<?> list) {
      list.forEach(EventBusFunction::refuseFunctions);
    }
  }

  private static Throwable toError(Throwable failure, String path) {
    if (!(failure instanceof ReplyException reply) || reply.failureType() == ReplyFailure.ERROR) {
      return failure;
    }
    return switch (reply.failureType()) {
      case NO_HANDLERS -> ErrorCodes.noSuchFunction(path);
      case TIMEOUT -> new NowException(ErrorCodes.TIMEOUT, "No answer in time");
      default ->
          new NowException(
              String.valueOf(reply.failureCode()), Objects.toString(reply.getMessage(), ""));
    };
  }
}
