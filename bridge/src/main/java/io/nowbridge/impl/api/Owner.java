package io.nowbridge.impl.api;

import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.node.Scope;
import io.vertx.core.internal.ContextInternal;
import java.util.function.Consumer;

/** Who a function or listener belongs to, and so where it runs and when it is withdrawn. */
final class Owner {
  final Node node;
  private final Scope home;

  Owner(Node node, Scope home) {
    this.node = node;
    this.home = home;
  }

  /** The server's scope, unless another verticle has borrowed the server. Call under the lock. */
  Scope scope() {
    ContextInternal current = ContextInternal.current();

    if (current == null || !current.isDeployment() || current.unwrap() == home.context) {
      return node.lifecycle.requireOpen(home);
    }
    return node.lifecycle.guest(current.unwrap());
  }

  void register(Consumer<Scope> registration) {
    node.lock.run(() -> registration.accept(scope()));
  }
}
