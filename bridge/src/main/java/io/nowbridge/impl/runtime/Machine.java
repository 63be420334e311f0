package io.nowbridge.impl.runtime;

import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The core's only access to clocks, randomness and threads, so that tests can replace them. */
public interface Machine {
  /** The heap of a simulated machine, which must not depend on the JVM that runs it. */
  long SIMULATED_HEAP = 8L << 30;

  /** The largest size of the heap, which the default limits follow. */
  default long heapSize() {
    return SIMULATED_HEAP;
  }

  /** A clock that never goes back. */
  long nanoTime();

  /** The nanoseconds for which the calling thread has run. Only for measuring. */
  default long threadCpuTime() {
    return nanoTime();
  }

  /** Milliseconds since 1970. Nodes may disagree about it. */
  long wallTime();

  /** Fills the array with bytes that nobody can guess. */
  void randomize(byte[] bytes);

  /** The node's own loop, which outlives every verticle. */
  Loop nodeLoop();

  /**
   * The event loop that the calling code runs on, or else the node's. It takes no thread switch.
   */
  Loop nearLoop();

  /** The loop on which to complete the calling code's futures. It keeps the current handler run. */
  Loop callerLoop();

  /** The loop of the verticle that the calling code runs in, or else the node's. */
  Loop currentLoop();

  /** The handler run that the calling code belongs to, if any. */
  @Nullable HandlerRun currentActivity();

  default Tracer tracer() {
    return Tracer.OFF;
  }

  /** Does slow work on a worker thread. The stage may complete on any thread. */
  <T> CompletionStage<T> offload(Supplier<T> work);
}
