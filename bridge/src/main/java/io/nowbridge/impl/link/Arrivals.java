package io.nowbridge.impl.link;

import io.nowbridge.impl.protocol.Batch;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Loop;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayDeque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Decodes the peers' batches, and passes them on in the order in which they came. Batches grow with
 * the load, and large ones are decoded on other threads. Used on the node's loop, without the lock.
 */
final class Arrivals {
  private static final Logger LOG = LoggerFactory.getLogger(Arrivals.class);

  /** A smaller batch takes less time to decode than to hand over. */
  static final int LARGE = 16 * 1024;

  /** The application may keep all other threads busy. This also bounds the queue. */
  static final long PATIENCE = 20;

  private static final class Arrival {
    final Buffer data;
    volatile boolean isDecoded;
    volatile Batch.@Nullable Received batch;

    Arrival(Buffer data) {
      this.data = data;
    }

    /** Two threads may do this at once, since the loop must not wait for the other. */
    Arrival decode() {
      try {
        if (!isDecoded) {
          batch = Batch.decode(data);
        }
      } catch (RuntimeException e) {
        LOG.warn("Ignored a message from another node: " + e.getMessage());
      } finally {
        isDecoded = true;
      }
      return this;
    }
  }

  private final Basics basics;
  private final Loop loop;
  private final Consumer<Batch.Received> receiver;
  private final ArrayDeque<Arrival> waiting = new ArrayDeque<>();

  Arrivals(Basics basics, Consumer<Batch.Received> receiver) {
    this.basics = basics;
    this.loop = basics.machine().nodeLoop();
    this.receiver = receiver;
  }

  void add(Buffer data) {
    basics.counters().bytesFromPeers.add(data.length());
    Arrival arrival = new Arrival(data);
    waiting.add(arrival);
    if (data.length() < LARGE) {
      finish(arrival);
      return;
    }
    var unused =
        basics.machine().offload(arrival::decode).thenRun(() -> loop.execute(this::passOn));
    loop.schedule(PATIENCE, () -> finish(arrival));
  }

  private void finish(Arrival arrival) {
    arrival.decode();
    passOn();
  }

  private void passOn() {
    while (!waiting.isEmpty() && waiting.element().isDecoded) {
      Batch.Received batch = waiting.remove().batch;
      if (batch != null) {
        receiver.accept(batch);
      }
    }
  }
}
