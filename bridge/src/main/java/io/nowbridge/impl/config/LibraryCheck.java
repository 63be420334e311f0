package io.nowbridge.impl.config;

import io.vertx.core.internal.VertxBootstrap;
import io.vertx.core.spi.VertxServiceProvider;

/**
 * Vert.x finds this as a service. With an old Netty, {@code Vertx.vertx()} itself fails, before the
 * application can call anything of ours, so this is the only place to say why.
 */
public final class LibraryCheck implements VertxServiceProvider {
  public LibraryCheck() {
    // Vert.x 4 would go on to call an init method with other parameters.
    if (LibraryVersions.isBeforeVertx5()) {
      throw new IllegalStateException(LibraryVersions.vertxProblem());
    }
  }

  @Override
  public void init(VertxBootstrap bootstrap) {
    String problem = LibraryVersions.nettyProblem();
    if (problem != null) {
      throw new IllegalStateException(problem);
    }
  }
}
