package io.nowbridge.impl.value;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.RemoteFunction;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Converts a value that was read as {@code Object.class} to a generic type. Nothing is lost that
 * way, so the public interfaces can offer generic types in default methods.
 */
public final class GenericTypeBinder {
  /** Such a value holds no markers of functions, but the functions themselves. */
  private static final FunctionCodec RESOLVED =
      new FunctionCodec() {
        @Override
        public Object export(Object function) {
          return function;
        }

        @Override
        public @Nullable RemoteFunction resolve(Object marker) {
          return null;
        }
      };

  private static final Values VALUES = new Values(RESOLVED, Integer.MAX_VALUE);

  private GenericTypeBinder() {}

  @SuppressWarnings("unchecked") // The cast is safe, because the reference describes T.
  public static <T> @Nullable T bind(@Nullable Object plain, TypeReference<T> type) {
    return (T) VALUES.fromTree(plain, type.getType());
  }

  public static <T> @Nullable T bindIfPresent(@Nullable Object plain, TypeReference<T> type) {
    return plain == null ? null : bind(plain, type);
  }

  public static <T> Future<T> bindResult(Future<Object> result, TypeReference<T> type) {
    return result.map(plain -> bind(plain, type));
  }

  /** Converts each result. One that does not fit the type fails without affecting the others. */
  public static <T> Map<String, AsyncResult<T>> bindEach(
      Map<String, AsyncResult<Object>> outcomes, TypeReference<T> type) {
    Map<String, AsyncResult<T>> bound = new LinkedHashMap<>();
    outcomes.forEach(
        (id, outcome) ->
            bound.put(
                id,
                outcome.failed()
                    ? Future.failedFuture(outcome.cause())
                    : bindResult(Future.succeededFuture(outcome.result()), type)));
    return bound;
  }
}
