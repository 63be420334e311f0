package io.nowbridge.impl.config;

import io.vertx.core.internal.VertxBootstrap;
import io.vertx.core.spi.VertxServiceProvider;

/**
 * Reports an old Vert.x or Netty while Vert.x starts, which loads this class as a service. With an
 * old Netty, {@code Vertx.vertx()} fails before the application can call NowBridge at all.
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
