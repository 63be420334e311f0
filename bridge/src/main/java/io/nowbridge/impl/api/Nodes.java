package io.nowbridge.impl.api;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.node.Scope;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.util.HashMap;
import java.util.Map;

/** The running nodes: one for each Vert.x and application name, shared by its servers. */
final class Nodes {
  private record Key(Vertx vertx, String name) {}

  private record Running(Node node, Future<Void> started) {}

  /** A server's place on a node. */
  record Seat(Node node, Scope scope) {}

  private static final Map<Key, Running> RUNNING = new HashMap<>();

  private Nodes() {}

  /** Completes on the given context. */
  static Future<Seat> join(ContextInternal context, NowOptions options) {
    Running running = findOrStart(context, options);
    Node node = running.node;
    Scope scope = node.lock.get(() -> node.lifecycle.open(context, options));
    Promise<Void> promise = context.promise();
    (scope == null ? node.lifecycle.stopped() : running.started).onComplete(promise);
    return promise
        .future()
        .compose(
            v ->
                scope == null
                    ? join(context, options)
                    : context.succeededFuture(new Seat(node, scope)));
  }

  private static synchronized Running findOrStart(ContextInternal context, NowOptions options) {
    Key key = new Key(context.owner(), options.getName());
    Running known = RUNNING.get(key);
    if (known != null && !known.node.lifecycle.stopped().isComplete()) {
      return known;
    }
    // Its own context, to outlive this verticle, but on the same loop, to spare a hop.
    ContextInternal own =
        context.owner().contextBuilder().withEventLoop(context.nettyEventLoop()).build();
    Node node = new Node(own, options, ClientImpl::new);
    Promise<Void> started = Promise.promise();
    own.runOnContext(
        v ->
            node.lifecycle
                .start()
                .compose(joined -> BusBridge.listen(node))
                .onFailure(e -> node.lock.run(node.lifecycle::stop))
                .onComplete(started));
    Running running = new Running(node, started.future());
    RUNNING.put(key, running);
    node.lifecycle.stopped().onComplete(v -> remove(key, running));
    return running;
  }

  private static synchronized void remove(Key key, Running running) {
    RUNNING.remove(key, running);
  }
}
