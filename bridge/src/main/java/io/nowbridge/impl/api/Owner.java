package io.nowbridge.impl.api;

import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.Instance;
import io.nowbridge.impl.app.Scope;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.function.BiConsumer;

/** Who a function or listener belongs to, and so where it runs and when it is withdrawn. */
record Owner(Facade facade, Scope home) {
  /** The server's scope, unless another verticle has borrowed the server. Call under the lock. */
  Scope scope() {
    Instance caller = facade.platform.callingVerticle();
    if (caller == null || caller.loop().equals(home.loop)) {
      return facade.ground.scopes.requireOpen(home);
    }
    return facade.ground.scopes.of(
        caller, guest -> facade.platform.onUndeploy(caller, () -> close(guest)));
  }

  void register(BiConsumer<Hooks, Scope> registration) {
    facade.turns.run(() -> registration.accept(facade.ground.hooks, scope()));
  }

  private Future<Void> close(Scope guest) {
    Promise<Void> closed = guest.loop.promise();
    facade.turns.run(
        () -> facade.node.lifecycle.closeGuest(guest, () -> guest.loop.execute(closed::complete)));
    return closed.future();
  }
}
