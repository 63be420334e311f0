package io.nowbridge.impl.api;

import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.app.VerticleScope;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.function.BiConsumer;

/** Who a function or listener belongs to, and so where it runs and when it is withdrawn. */
record RegistrationOwner(NodeFacade facade, VerticleScope home) {
  /** The server's scope, unless another verticle has borrowed the server. Call under the lock. */
  VerticleScope scope() {
    VerticleInstance caller = facade.platform.callingVerticle();
    if (caller == null || caller.loop().equals(home.loop)) {
      return facade.infrastructure.scopes.requireOpen(home);
    }
    return facade.infrastructure.scopes.of(
        caller, guest -> facade.platform.onUndeploy(caller, () -> close(guest)));
  }

  void register(BiConsumer<Hooks, VerticleScope> registration) {
    facade.guard.run(() -> registration.accept(facade.infrastructure.hooks, scope()));
  }

  private Future<Void> close(VerticleScope guest) {
    Promise<Void> closed = guest.loop.promise();
    facade.guard.run(
        () -> facade.node.lifecycle.closeGuest(guest, () -> guest.loop.execute(closed::complete)));
    return closed.future();
  }
}
