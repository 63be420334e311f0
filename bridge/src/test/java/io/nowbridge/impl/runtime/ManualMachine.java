package io.nowbridge.impl.runtime;

import io.nowbridge.impl.config.HeapDefaults;
import io.vertx.core.Promise;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Supplier;

/** One loop and a clock that move only when a test says so. */
public final class ManualMachine implements Machine, Loop {
  private record Timer(long due, Runnable task) {}

  public boolean hasVirtualThreads;

  private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();
  private final PriorityQueue<Timer> timers =
      new PriorityQueue<>(Comparator.comparingLong(Timer::due));
  private final Random random = new Random(1);
  private long now;
  private long wallSkipped;

  /** What runs the work that is offloaded. */
  public Executor workers = Runnable::run;

  /** Runs what is due, and all that this causes. */
  public void settle() {
    while (!tasks.isEmpty()) {
      tasks.remove().run();
    }
  }

  /** Lets time pass inside a task. */
  public void spend(long millis) {
    now += millis;
  }

  public void advance(long millis) {
    long end = now + millis;
    for (settle(); !timers.isEmpty() && timers.peek().due <= end; settle()) {
      now = Math.max(now, timers.peek().due);
      timers.remove().task.run();
    }
    now = end;
  }

  @Override
  public void execute(Runnable task) {
    tasks.add(task);
  }

  @Override
  public void schedule(long millis, Runnable task) {
    timers.add(new Timer(now + millis, task));
  }

  @Override
  public boolean canAwait() {
    return hasVirtualThreads;
  }

  @Override
  public boolean isCurrent() {
    return true;
  }

  @Override
  public void runAs(HandlerRun activity, Runnable task) {
    task.run();
  }

  @Override
  public <T> Promise<T> promise() {
    return Promise.promise();
  }

  @Override
  public long nanoTime() {
    return now * 1_000_000;
  }

  @Override
  public long heapSize() {
    return HeapDefaults.OF_THIS_JVM.heap();
  }

  @Override
  public long wallTime() {
    return 1_700_000_000_000L + now + wallSkipped;
  }

  @Override
  public void randomize(byte[] bytes) {
    random.nextBytes(bytes);
  }

  @Override
  public Loop nodeLoop() {
    return this;
  }

  @Override
  public Loop nearLoop() {
    return this;
  }

  @Override
  public Loop callerLoop() {
    return this;
  }

  @Override
  public Loop currentLoop() {
    return this;
  }

  @Override
  public HandlerRun currentActivity() {
    return null;
  }

  @Override
  public <T> CompletionStage<T> offload(Supplier<T> work) {
    return CompletableFuture.supplyAsync(work, workers);
  }

  /** Moves only the wall clock, which spares a test all the heartbeats of a long time. */
  public void skipWallTime(long millis) {
    wallSkipped += millis;
  }
}
