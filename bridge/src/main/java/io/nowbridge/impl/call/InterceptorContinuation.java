package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.wire.EncodedValue;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Holds the handler that an interceptor has let through until that interceptor returns, and takes
 * the handler's result back to it.
 */
final class InterceptorContinuation implements HandlerDispatcher, ResultCallback {
  private final Loop interceptorLoop;
  private final Promise<@Nullable Object> result;
  private @Nullable Runnable handler;
  private boolean isAnsweredInPlace;
  private @Nullable Runnable completion;

  InterceptorContinuation(Loop interceptorLoop) {
    this.interceptorLoop = interceptorLoop;
    this.result = interceptorLoop.promise();
  }

  /** The handler's result, as a tree. */
  Future<@Nullable Object> result() {
    return result.future();
  }

  /** A handler that answers at once has completed {@link #result} when this returns. */
  void run() {
    assert LockAssertions.isFree();
    Objects.requireNonNull(handler).run();
    if (completion != null) {
      completion.run();
    }
  }

  @Override
  public void dispatch(Loop loop, Runnable task) {
    handler = task;
  }

  @Override
  public boolean answerInPlace(Runnable answer) {
    isAnsweredInPlace = true;
    answer.run();
    return true;
  }

  /** The result's listeners are the application's code, and so wait until the lock is free. */
  @Override
  public void settle(@Nullable Object value, @Nullable NowException error) {
    Runnable complete = () -> result.complete(EncodedValue.treeOf(value), error);
    if (isAnsweredInPlace) {
      completion = complete;
    } else {
      interceptorLoop.execute(complete);
    }
  }
}
