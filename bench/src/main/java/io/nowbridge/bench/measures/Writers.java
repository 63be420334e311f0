package io.nowbridge.bench.measures;

import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.NowBridgeClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.HdrHistogram.Histogram;

/**
 * Members of one group who take turns to call functions that change state: one of their own
 * variables, and then one of the group's. Their thread is their own, so no other client holds up
 * their clocks.
 */
final class Writers implements AutoCloseable {
  private final ClientPool<Client> pool;
  private final List<Client> clients;
  private final Histogram ownMicros = new Histogram(3);
  private final Histogram sharedMicros = new Histogram(3);
  private final List<CompletableFuture<Void>> lanes = new ArrayList<>();
  private boolean running;
  private int calls;

  Writers(List<Integer> ports) {
    pool = new ClientPool<>(ports, NowBridgeClient::new);
    try {
      clients = pool.connect(2 * ports.size());
      pool.forEach("joining", clients.size(), 1, index -> clients.get(index).join("writers"));
    } catch (RuntimeException e) {
      pool.close();
      throw e;
    }
  }

  /** Starts the timing afresh, with so many calls in flight and a rest after each answer. */
  void start(int inFlight, Duration rest) {
    pool.run(
        () -> {
          ownMicros.reset();
          sharedMicros.reset();
          lanes.clear();
          running = true;
          for (int i = 0; i < inFlight; i++) {
            CompletableFuture<Void> ended = new CompletableFuture<>();
            lanes.add(ended);
            call(rest, ended);
          }
        });
  }

  /** Goes on for a time, and returns when the last call has its answer. */
  void stopAfter(Duration time) {
    pool.pause(time);
    pool.await(
        "waiting for an answer",
        () -> {
          running = false;
          return CompletableFuture.allOf(lanes.toArray(CompletableFuture<?>[]::new));
        });
  }

  Histogram ownMicros() {
    return ownMicros;
  }

  Histogram sharedMicros() {
    return sharedMicros;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A call that fails makes the whole pool fail.
  private void call(Duration rest, CompletableFuture<Void> ended) {
    if (!running) {
      ended.complete(null);
      return;
    }
    int call = calls++;
    boolean own = call % 2 == 0;
    long start = System.nanoTime();
    clients
        .get(call / 2 % clients.size())
        .request(own ? "setOwn" : "setShared", "" + call)
        .thenRun(
            () -> {
              (own ? ownMicros : sharedMicros).recordValue((System.nanoTime() - start) / 1_000);
              pool.schedule(() -> call(rest, ended), rest.toNanos());
            });
  }

  @Override
  public void close() {
    pool.close();
  }
}
