package io.nowbridge.impl.link;

import io.nowbridge.impl.protocol.PeerBatch;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeContext;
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
final class BatchDecoder {
  private static final Logger LOG = LoggerFactory.getLogger(BatchDecoder.class);

  /** A smaller batch takes less time to decode than to hand over. */
  static final int LARGE = 16 * 1024;

  /** The application may keep all other threads busy. This also bounds the queue. */
  static final long PATIENCE = 20;

  private static final class Arrival {
    final Buffer data;
    volatile boolean isDecoded;
    volatile PeerBatch.@Nullable Received batch;

    Arrival(Buffer data) {
      this.data = data;
    }

    /** Two threads may do this at once, since the loop must not wait for the other. */
    Arrival decode() {
      try {
        if (!isDecoded) {
          batch = PeerBatch.decode(data);
        }
      } catch (RuntimeException e) {
        LOG.warn("Ignored a message from another node: " + e.getMessage());
      } finally {
        isDecoded = true;
      }
      return this;
    }
  }

  private final NodeContext nodeContext;
  private final Loop loop;
  private final Consumer<PeerBatch.Received> receiver;
  private final ArrayDeque<Arrival> waiting = new ArrayDeque<>();

  BatchDecoder(NodeContext nodeContext, Consumer<PeerBatch.Received> receiver) {
    this.nodeContext = nodeContext;
    this.loop = nodeContext.machine().nodeLoop();
    this.receiver = receiver;
  }

  void add(Buffer data) {
    assert loop.isCurrent() && LockAssertions.isFree();
    nodeContext.counters().bytesFromPeers.add(data.length());
    Arrival arrival = new Arrival(data);
    waiting.add(arrival);
    if (data.length() < LARGE) {
      finish(arrival);
      return;
    }
    var unused =
        nodeContext.machine().offload(arrival::decode).thenRun(() -> loop.execute(this::passOn));
    loop.schedule(PATIENCE, () -> finish(arrival));
  }

  private void finish(Arrival arrival) {
    arrival.decode();
    passOn();
  }

  private void passOn() {
    while (!waiting.isEmpty() && waiting.element().isDecoded) {
      PeerBatch.Received batch = waiting.remove().batch;
      if (batch != null) {
        ExceptionIsolation.run(() -> receiver.accept(batch));
      }
    }
  }
}
