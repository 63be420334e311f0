package io.nowbridge.bench.rooms;

import io.nowbridge.bench.load.ClientPool;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a fixed number of steps in flight, one in each lane, until it is stopped or a step fails.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A step's failure is kept, and thrown by pause.
final class ClosedLoop {
  private final ClientPool<?> pool;
  private final int unitsInStep;
  private final IntFunction<CompletableFuture<?>> step;
  private final AtomicLong units = new AtomicLong();
  private volatile @Nullable Throwable failure;
  private boolean stopping;
  private int running;

  /** Starts at once. The step is given its lane, and must end on the pool's thread. */
  ClosedLoop(
      ClientPool<?> pool, int lanes, int unitsInStep, IntFunction<CompletableFuture<?>> step) {
    this.pool = pool;
    this.unitsInStep = unitsInStep;
    this.step = step;
    this.running = lanes;
    pool.run(
        () -> {
          for (int lane = 0; lane < lanes; lane++) {
            next(lane);
          }
        });
  }

  long units() {
    return units.get();
  }

  boolean hasFailed() {
    return failure != null;
  }

  void pause(Duration time) {
    pool.pause(time);
    if (failure != null) {
      throw new IllegalStateException(failure.getMessage(), failure);
    }
  }

  void stop() {
    pool.run(() -> stopping = true);
    RunningCluster.until(pool, "every call is answered", () -> running == 0);
    pause(Duration.ZERO);
  }

  private void next(int lane) {
    step.apply(lane)
        .whenComplete(
            (result, thrown) -> {
              units.addAndGet(unitsInStep);
              if (thrown != null && failure == null) {
                failure = thrown;
              }
              if (stopping || failure != null) {
                running--;
              } else {
                next(lane);
              }
            });
  }
}
