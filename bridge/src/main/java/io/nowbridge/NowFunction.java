package io.nowbridge;

import org.jspecify.annotations.Nullable;

/** A function that the other side can call. Inside an argument or a value it is a callback. */
@FunctionalInterface
public interface NowFunction {
  /**
   * Returns a value, a {@code Future}, a {@code CompletionStage} or null. The value may be a {@code
   * ReadStream} or a {@code Flow.Publisher}, which the caller reads item by item. Only the message
   * of a {@link NowException} reaches the caller; any other exception is logged and arrives as
   * {@code internal}.
   */
  @Nullable Object apply(Call call) throws Exception;
}
