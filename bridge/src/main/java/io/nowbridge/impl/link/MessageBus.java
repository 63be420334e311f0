package io.nowbridge.impl.link;

import io.vertx.core.buffer.Buffer;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;

/**
 * Carries bytes between the nodes of one application. It may drop a message, and it has no flow
 * control. Its methods are called without the lock: {@link #send} on any loop, one call at a time,
 * and the others on the node's.
 */
public interface MessageBus {
  /** Passes what is sent to this node to the receiver, on the node's loop. */
  CompletionStage<Void> listen(String node, Consumer<Buffer> receiver);

  void send(String node, Buffer batch);

  CompletionStage<Void> close();

  /** Where other processes reach this one, for messages to operators. */
  String advertisedAddress();

  /** The name under which the cluster lists a node's receiver. */
  String addressOf(String node);
}
