package io.nowbridge.impl.value;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.OptionalLong;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Turns what a function returned or threw into what its caller gets. */
public final class CallResults {
  private static final Logger LOG = LoggerFactory.getLogger(CallResults.class);
  private static final LogRateLimiter BUDGET = new LogRateLimiter();

  private CallResults() {}

  /** Takes a value, a {@code Future} or a {@code CompletionStage}. */
  @SuppressWarnings("unchecked") // A future is only read, and whatever it holds is an Object.
  public static Future<@Nullable Object> toFuture(@Nullable Object returned) {
    if (returned instanceof Future<?> future) {
      return (Future<@Nullable Object>) future;
    }
    if (returned instanceof CompletionStage<?> stage) {
      Context context = Vertx.currentContext();
      return (Future<@Nullable Object>)
          (context == null
              ? Future.fromCompletionStage(stage)
              : Future.fromCompletionStage(stage, context));
    }
    return Future.succeededFuture(returned);
  }

  /** Turns bad input into a failed future. */
  public static <T> Future<T> attempt(Supplier<Future<T>> operation) {
    try {
      return operation.get();
    } catch (NowException e) {
      return Future.failedFuture(e);
    }
  }

  /** Anything but a NowException is logged, and replaced by an error that says nothing of it. */
  public static NowException toError(Throwable t, Object function) {
    Throwable cause = CallbackErrorObserver.note(unwrap(t));
    if (cause instanceof NowException error) {
      return error;
    }
    OptionalLong skipped = BUDGET.take(System.nanoTime());
    if (skipped.isPresent()) {
      long count = skipped.getAsLong();
      String others = count == 0 ? "" : ", after " + count + " failures too frequent to log";
      LOG.error("The function " + ErrorCodes.quote(function) + " failed" + others, cause);
    }
    return internal();
  }

  /** The failure itself, without what futures and reflection have put around it. */
  public static Throwable unwrap(Throwable t) {
    Throwable cause = t;
    while (isWrapper(cause) && cause.getCause() != null) {
      cause = cause.getCause();
    }
    return cause;
  }

  public static NowException internal() {
    return new NowException(ErrorCodes.INTERNAL, "Internal error");
  }

  private static boolean isWrapper(Throwable t) {
    return t instanceof CompletionException
        || t instanceof ExecutionException
        || t instanceof InvocationTargetException
        || t instanceof UndeclaredThrowableException;
  }
}
