package io.nowbridge.impl.runtime;

import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** All that the core takes from the world it runs in: clocks, randomness and threads. */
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

  /** Where the calling code would like to be answered, within the activity that it is part of. */
  Loop callerLoop();

  /** The loop of the verticle that the calling code runs in, or else the node's. */
  Loop currentLoop();

  /** The activity that the calling code is part of, if any. */
  @Nullable HandlerRun currentActivity();

  default Tracer tracer() {
    return Tracer.OFF;
  }

  /** Does slow work away from every loop. The stage may complete on any thread. */
  <T> CompletionStage<T> offload(Supplier<T> work);
}
