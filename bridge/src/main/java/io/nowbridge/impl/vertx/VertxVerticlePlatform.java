package io.nowbridge.impl.vertx;

import io.nowbridge.impl.api.VerticlePlatform;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.runtime.Loop;
import io.vertx.core.Closeable;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Vert.x's verticles, as the public interfaces need them. */
record VertxVerticlePlatform(Vertx vertx) implements VerticlePlatform {
  static VerticleInstance instanceOf(ContextInternal context) {
    Loop loop = new VertxLoop(context);
    return context.isDeployment()
        ? new VerticleInstance(loop, VerticleIdentity.of(context), context.deploymentID(), true)
        : new VerticleInstance(loop, "", new Object(), false);
  }

  @Override
  public @Nullable VerticleInstance callingVerticle() {
    ContextInternal current = ContextInternal.current();
    return current == null || !current.isDeployment() ? null : instanceOf(current.unwrap());
  }

  @Override
  public Runnable onUndeploy(VerticleInstance instance, Supplier<Future<Void>> cleanUp) {
    ContextInternal context = ((VertxLoop) instance.loop()).context();
    Closeable hook = done -> cleanUp.get().onComplete(done);
    context.addCloseHook(hook);
    return () -> context.removeCloseHook(hook);
  }
}
