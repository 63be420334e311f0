package io.nowbridge.sim.world;

import io.nowbridge.impl.app.VerticleInstance;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** One thread of a host. Its tasks run in order, and chance decides how threads interleave. */
final class SimThread {
  final SimHost host;

  /** The verticle that runs on it, if any. */
  @Nullable VerticleInstance verticle;

  private final SimWorld world;
  private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();
  private final Runnable turn = this::takeTurn;
  private boolean awake;
  private boolean stalled;

  SimThread(SimWorld world, SimHost host) {
    this.world = world;
    this.host = host;
  }

  void add(Runnable task) {
    if (!host.isDead()) {
      tasks.add(task);
      wake();
    }
  }

  void addAfter(long millis, Runnable task) {
    world.scheduler.after(millis, () -> add(task));
  }

  /** Runs no task for a while, as when one of them takes that long. */
  void stall(long millis) {
    stalled = true;
    world.scheduler.after(
        millis,
        () -> {
          stalled = false;
          wake();
        });
  }

  void wake() {
    if (!awake && !stalled && !tasks.isEmpty()) {
      awake = true;
      SeededRandom random = world.random;
      int pause =
          random.percent(world.faultRates.hiccupPercent) ? random.below(8_000) : random.below(60);
      world.scheduler.at(world.scheduler.micros() + pause, turn);
    }
  }

  private void takeTurn() {
    if (host.isRunning() && !stalled) {
      try {
        tasks.remove().run();
      } catch (RuntimeException e) {
        world.error(host, "A task threw", e);
      }
    }
    awake = false;
    if (host.isRunning()) {
      wake();
    }
  }
}
