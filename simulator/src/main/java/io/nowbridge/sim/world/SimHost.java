package io.nowbridge.sim.world;

import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.runtime.HandlerRun;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.Machine;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One process: its clocks and its threads. It can be frozen and killed. */
public final class SimHost implements Machine {
  private static final long EPOCH = 1_700_000_000_000L;

  /** The threads of libraries, on which no loop is current. */
  final SimThread background;

  @Nullable SimLoop current;

  /** Hosts reach each other if they are in the same zone. */
  int zone;

  private final SimWorld world;
  private final String name;
  private final List<SimThread> threads = new ArrayList<>();
  private final SimLoop nodeLoop;
  private long skew;
  private boolean frozen;
  private long endedAt = Long.MAX_VALUE;

  SimHost(SimWorld world, String name) {
    this.world = world;
    this.name = name;
    this.background = newThread();
    this.nodeLoop = new SimLoop(newThread(), null);
  }

  SimThread newThread() {
    SimThread thread = new SimThread(world, this);
    threads.add(thread);
    return thread;
  }

  /** Sets the wall clock so many milliseconds ahead of the true time, or behind it. */
  public void setSkew(long millis) {
    world.trace.note(this, "has its clock off by", millis, "ms");
    skew = millis;
  }

  public void freeze() {
    world.trace.note(this, "FREEZES");
    frozen = true;
  }

  public void thaw() {
    world.trace.note(this, "THAWS");
    frozen = false;
    threads.forEach(SimThread::wake);
  }

  void end() {
    endedAt = nanoTime();
  }

  /** The true time, in nanoseconds, at which the process ended, or else the largest long. */
  public long endedAt() {
    return endedAt;
  }

  public boolean isRunning() {
    return !frozen && !isDead();
  }

  public boolean isDead() {
    return endedAt != Long.MAX_VALUE;
  }

  boolean reaches(SimHost other) {
    return isRunning() && other.isRunning() && zone == other.zone;
  }

  @Override
  public long nanoTime() {
    return world.scheduler.micros() * 1_000;
  }

  @Override
  public long wallTime() {
    return EPOCH + world.scheduler.millis() + skew;
  }

  @Override
  public void randomize(byte[] bytes) {
    world.random.fill(bytes);
  }

  @Override
  public Loop nodeLoop() {
    return nodeLoop;
  }

  @Override
  public Loop nearLoop() {
    return currentLoop();
  }

  @Override
  public Loop callerLoop() {
    return current == null ? nodeLoop : current;
  }

  @Override
  public Loop currentLoop() {
    VerticleInstance verticle = callingVerticle();
    return verticle == null ? nodeLoop : verticle.loop();
  }

  @Nullable VerticleInstance callingVerticle() {
    return current == null ? null : current.thread.verticle;
  }

  @Override
  public @Nullable HandlerRun currentActivity() {
    return current == null ? null : current.activity;
  }

  @Override
  public <T> CompletionStage<T> offload(Supplier<T> work) {
    return CompletableFuture.supplyAsync(
        work, task -> background.addAfter(world.random.below(10), task));
  }

  @Override
  public String toString() {
    return name;
  }
}
