package io.nowbridge.bench.rooms;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.RoomClient;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** The only caller of a counter. It checks each count, and notes its longest wait. */
final class CounterCaller {
  private final ClientPool<?> pool;
  private final RoomClient client;
  private final Duration betweenCalls;
  long count;
  long longestNanos;

  CounterCaller(ClientPool<?> pool, RoomClient client, Duration betweenCalls) {
    this.pool = pool;
    this.client = client;
    this.betweenCalls = betweenCalls;
  }

  long owner() {
    return Long.parseLong(pool.await("finding the owner", () -> client.callRoom("owner", "")));
  }

  CompletableFuture<Void> increment() {
    long start = System.nanoTime();
    return client
        .callRoom("increment", "")
        .thenCompose(
            answer -> {
              longestNanos = Math.max(longestNanos, System.nanoTime() - start);
              RoomResults.expect("A room's next count", ++count, Long.parseLong(answer));
              CompletableFuture<Void> rested = new CompletableFuture<>();
              pool.schedule(() -> rested.complete(null), betweenCalls.toNanos());
              return rested;
            });
  }
}
