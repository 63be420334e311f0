package io.nowbridge.spring;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.typed.CallAdvice;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Runs beans' methods on worker threads: different clients' at once, and each client's in the order
 * it called them. Used on one event loop.
 */
final class CallQueues {
  private static final class Queue {
    Future<?> last = Future.succeededFuture();
    int size;
  }

  private final Map<String, Queue> byClient = new HashMap<>();
  private final Vertx vertx;
  private final int maxSize;
  private final CallAdvice advice;

  CallQueues(Vertx vertx, int maxSize, CallAdvice advice) {
    this.vertx = vertx;
    this.maxSize = maxSize;
    this.advice = advice;
  }

  NowFunction onWorker(NowFunction function) {
    return call -> enqueue(function, call).compose(CallResults::toFuture);
  }

  /** The next call starts when the method has returned, not when its future is complete. */
  private Future<@Nullable Object> enqueue(NowFunction function, Call call) {
    String client = call.hasClient() ? call.client().id() : "";
    Queue queue = byClient.computeIfAbsent(client, id -> new Queue());
    if (queue.size == maxSize) {
      throw new NowException(
          ErrorCodes.RATE_LIMITED, "Too many calls are waiting for earlier ones");
    }
    Callable<@Nullable Object> advised =
        advice.around(call.hasClient() ? call.client() : null, () -> function.apply(call));
    queue.size++;
    // The call's own context, by which the node knows what the call has changed.
    ContextInternal context = (ContextInternal) vertx.getOrCreateContext();
    Promise<@Nullable Object> returned = context.promise();
    queue.last.onComplete(previous -> context.executeBlocking(advised, false).onComplete(returned));
    queue.last = returned.future();
    return returned
        .future()
        .andThen(
            done -> {
              if (--queue.size == 0) {
                byClient.remove(client);
              }
            });
  }
}
