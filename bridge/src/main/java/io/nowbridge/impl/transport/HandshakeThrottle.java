package io.nowbridge.impl.transport;

import io.netty.channel.Channel;
import io.netty.util.concurrent.FastThreadLocal;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.internal.ContextInternal;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;

/**
 * Lets an event loop answer only a few WebSocket handshakes in each turn, oldest first. A session
 * takes several turns to open. If every turn served all who are waiting, no client would be ready
 * before the last one.
 */
final class HandshakeThrottle {
  static final int PER_TURN = 32;

  /** Clients give up after five seconds by default. This also bounds the queue. */
  private static final long MAX_WAIT_NANOS = TimeUnit.SECONDS.toNanos(3);

  private static final FastThreadLocal<HandshakeThrottle> OF_LOOP =
      new FastThreadLocal<>() {
        @Override
        protected HandshakeThrottle initialValue() {
          return new HandshakeThrottle();
        }
      };

  private record Waiting(Channel channel, ContextInternal context, Runnable step, long since) {}

  private final ArrayDeque<Waiting> queue = new ArrayDeque<>();
  private int passed;

  private HandshakeThrottle() {}

  /** Runs a step on the request's context, now or in a later turn, unless the client has gone. */
  static void pass(HttpServerRequest request, Runnable step) {
    Channel channel = NettyChannels.of(request);
    ContextInternal context = ContextInternal.current();
    if (context == null || !channel.eventLoop().inEventLoop() || OF_LOOP.get().letsThrough()) {
      step.run();
      return;
    }
    if (!request.isEnded()) {
      request.pause();
    }
    OF_LOOP.get().add(new Waiting(channel, context, step, System.nanoTime()));
  }

  private boolean letsThrough() {
    return queue.isEmpty() && passed++ < PER_TURN;
  }

  private void add(Waiting waiting) {
    queue.add(waiting);
    if (queue.size() == 1) {
      turnLater(waiting.channel);
    }
  }

  /** A timer, since a loop runs the tasks that are queued before it looks at its sockets. */
  private void turnLater(Channel ofThisLoop) {
    var unused = ofThisLoop.eventLoop().schedule(this::turn, 1, TimeUnit.MILLISECONDS);
  }

  private void turn() {
    long overdue = System.nanoTime() - MAX_WAIT_NANOS;
    passed = 0;
    while (!queue.isEmpty() && (passed < PER_TURN || queue.element().since - overdue < 0)) {
      Waiting next = queue.remove();
      if (next.channel.isActive()) {
        passed++;
        next.context.dispatch(next.step);
      }
    }
    if (!queue.isEmpty()) {
      turnLater(queue.element().channel);
    }
  }
}
