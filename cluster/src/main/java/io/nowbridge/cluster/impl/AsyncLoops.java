package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/** Runs one asynchronous step for each item of a list. */
final class AsyncLoops {
  private static final int AT_ONCE = 256;

  private AsyncLoops() {}

  /** Gives the results in the order of the items. A failure leaves later items unstarted. */
  static <I, O> CompletionStage<List<O>> each(
      List<I> items, Function<I, ? extends CompletionStage<? extends O>> step) {
    List<O> results = new ArrayList<>(items.size());
    CompletionStage<Void> done = completedFuture(null);
    for (int from = 0; from < items.size(); from += AT_ONCE) {
      List<I> some = items.subList(from, Math.min(items.size(), from + AT_ONCE));
      done = done.thenCompose(earlier -> together(some, step, results));
    }
    return done.thenApply(all -> results);
  }

  private static <I, O> CompletionStage<Void> together(
      List<I> items, Function<I, ? extends CompletionStage<? extends O>> step, List<O> results) {
    List<CompletableFuture<? extends O>> started = new ArrayList<>(items.size());
    items.forEach(item -> started.add(step.apply(item).toCompletableFuture()));
    return CompletableFuture.allOf(started.toArray(CompletableFuture<?>[]::new))
        .thenRun(() -> started.forEach(result -> results.add(result.join())));
  }
}
