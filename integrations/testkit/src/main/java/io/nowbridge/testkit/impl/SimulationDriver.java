package io.nowbridge.testkit.impl;

import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import java.util.List;
import java.util.function.BooleanSupplier;

/** Runs the simulation, and fails the test if anything goes wrong in it. */
public final class SimulationDriver {
  /** Longer than every default timeout, so that a test sees the timeout's own error. */
  private static final long PATIENCE_MILLIS = 120_000;

  /** Enough for a message to cross two nodes and the backup. */
  private static final long SETTLE_MILLIS = 50;

  public final CallbackAssertions assertions = new CallbackAssertions();

  private final SimWorld world;
  private boolean running;

  SimulationDriver(SimWorld world) {
    this.world = world;
  }

  public void advance(long millis) {
    if (running) {
      throw new IllegalStateException(
          "Only the test itself can wait or advance the clock, not a function or a listener");
    }
    running = true;
    assertions.watch();
    try {
      world.scheduler.runFor(millis);
    } finally {
      running = false;
    }
    assertions.rethrow();
    if (!world.errors().isEmpty()) {
      List<String> errors = List.copyOf(world.errors());
      world.errors().clear();
      throw new AssertionError(String.join("\n", errors));
    }
  }

  public void settle() {
    advance(SETTLE_MILLIS);
  }

  public void until(BooleanSupplier condition, String failure) {
    for (long waited = 0; !condition.getAsBoolean(); waited++) {
      if (waited == PATIENCE_MILLIS) {
        throw new AssertionError(
            failure
                + " within two minutes of the cluster's time."
                + " A TestCluster does not wait for other threads or for real I/O.");
      }
      advance(1);
    }
  }

  public <T> T await(Future<T> future) {
    until(future::isComplete, "The future did not complete");
    settle();
    if (future.cause() instanceof RuntimeException failure) {
      throw failure;
    }
    if (future.failed()) {
      throw new AssertionError("The future failed: " + future.cause(), future.cause());
    }
    return future.result();
  }
}
