package io.nowbridge.impl.api;

import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.app.VerticleScope;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.function.BiConsumer;

/**
 * Decides which verticle a function or listener belongs to. It runs there, and is withdrawn when
 * that verticle stops.
 */
record RegistrationOwner(NodeFacade facade, VerticleScope serverScope) {
  /** The server's scope, unless another verticle has borrowed the server. Call under the lock. */
  VerticleScope scope() {
    VerticleInstance caller = facade.platform.callingVerticle();
    if (caller == null || caller.loop().equals(serverScope.loop)) {
      return facade.infrastructure.scopes.requireOpen(serverScope);
    }
    return facade.infrastructure.scopes.of(
        caller, borrowed -> facade.platform.onUndeploy(caller, () -> close(borrowed)));
  }

  void register(BiConsumer<Hooks, VerticleScope> registration) {
    facade.guard.run(() -> registration.accept(facade.infrastructure.hooks, scope()));
  }

  private Future<Void> close(VerticleScope borrowed) {
    Promise<Void> closed = borrowed.loop.promise();
    facade.guard.run(
        () ->
            facade.node.lifecycle.closeBorrowed(
                borrowed, () -> borrowed.loop.execute(closed::complete)));
    return closed.future();
  }
}
