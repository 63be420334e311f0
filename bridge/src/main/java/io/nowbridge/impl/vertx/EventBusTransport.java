package io.nowbridge.impl.vertx;

import io.nowbridge.impl.link.MessageBus;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.internal.VertxInternal;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import io.vertx.core.spi.cluster.NodeInfo;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The links between nodes, over one event-bus address for each node. */
final class EventBusTransport implements MessageBus {
  private static final Logger LOG = LoggerFactory.getLogger(EventBusTransport.class);

  private final VertxInternal vertx;
  private final String prefix;
  private @Nullable MessageConsumer<Buffer> consumer;

  EventBusTransport(VertxInternal vertx, String application) {
    this.vertx = vertx;
    this.prefix = "nowbridge." + application + ".node.";
  }

  @Override
  public CompletionStage<Void> listen(String node, Consumer<Buffer> receiver) {
    consumer = bus().consumer(addressOf(node), message -> receiver.accept(message.body()));
    return consumer.completion().toCompletionStage();
  }

  @Override
  public void send(String node, Buffer batch) {
    try {
      bus().send(addressOf(node), batch);
    } catch (IllegalStateException | AssertionError e) {
      // Vert.x can throw when it writes to a peer that has just died, and with -ea it may fail an
      // assertion.
      // The link sends again, and other peers' batches must go.
      LOG.debug("Could not send to node " + node, e);
    }
  }

  @Override
  public CompletionStage<Void> close() {
    return (consumer == null ? Future.<Void>succeededFuture() : consumer.unregister())
        .toCompletionStage();
  }

  @Override
  public String advertisedAddress() {
    NodeInfo info = vertx.clusterManager().getNodeInfo();
    return info.host() + ":" + info.port();
  }

  @Override
  public String addressOf(String node) {
    return prefix + node;
  }

  private EventBus bus() {
    return ((Vertx) vertx).eventBus();
  }
}
