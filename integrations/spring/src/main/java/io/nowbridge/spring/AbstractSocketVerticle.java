package io.nowbridge.spring;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A verticle that serves clients' sockets on one event loop. */
abstract class AbstractSocketVerticle extends VerticleBase {
  final NowOptions options;

  private volatile @Nullable NowServer server;

  AbstractSocketVerticle(NowOptions options) {
    this.options = options;
  }

  abstract Future<?> takeSockets(NowServer started);

  @Override
  public final Future<?> start() {
    return NowServer.start(vertx, options)
        .onSuccess(started -> server = started)
        .compose(this::takeSockets);
  }

  /** Moves the clients off. HTTP goes on, since XHR clients need it to hear that they must go. */
  final Future<Void> drain() {
    return Objects.requireNonNull(server).close();
  }
}
