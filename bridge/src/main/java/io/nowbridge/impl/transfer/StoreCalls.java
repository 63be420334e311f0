package io.nowbridge.impl.transfer;

import io.nowbridge.NowException;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.function.Function;

/** Waits for the store, whose failures become {@code unavailable}. */
final class StoreCalls {
  private StoreCalls() {}

  static <T> T await(CompletionStage<T> call) {
    try {
      return call.toCompletableFuture().get();
    } catch (ExecutionException e) {
      throw new NowException(
          ErrorCodes.UNAVAILABLE,
          "The room store failed: " + ErrorCodes.quote(CallResults.unwrap(e)));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new NowException(ErrorCodes.UNAVAILABLE, "The node is stopping");
    }
  }

  /** Starts all calls before it waits for the first, so that the store can batch them. */
  static <A, B> List<B> awaitEach(List<A> items, Function<A, CompletionStage<B>> call) {
    List<CompletionStage<B>> started = items.stream().map(call).toList();
    return started.stream().map(StoreCalls::await).toList();
  }
}
