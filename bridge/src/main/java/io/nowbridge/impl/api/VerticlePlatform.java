package io.nowbridge.impl.api;

import io.nowbridge.impl.app.VerticleInstance;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What the public interfaces need of Vert.x, so that they can also run on a simulated machine. */
public interface VerticlePlatform {
  /** The verticle that the calling code runs in, or null. */
  @Nullable VerticleInstance callingVerticle();

  /**
   * When the instance is undeployed, runs the clean-up and waits for its future. Returns the way to
   * cancel this.
   */
  Runnable onUndeploy(VerticleInstance instance, Supplier<Future<Void>> cleanUp);

  /** For blocking methods, and for functions that forward to the event bus. */
  Vertx vertx();
}
