package io.nowbridge.impl.vertx;

import io.nowbridge.impl.config.HeapDefaults;
import io.nowbridge.impl.runtime.HandlerRun;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.Machine;
import io.nowbridge.impl.runtime.Tracer;
import io.vertx.core.internal.ContextInternal;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.security.SecureRandom;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The real clocks, randomness and threads. */
final class VertxMachine implements Machine {
  private static final SecureRandom RANDOM = new SecureRandom();

  /** Looked up once, and only if something is measured. */
  private static final class Threads {
    static final ThreadMXBean BEAN = ManagementFactory.getThreadMXBean();
  }

  private final VertxLoop own;
  private final Tracer tracer;

  /** The context is the node's own, so that its timers outlive any verticle. */
  VertxMachine(ContextInternal context) {
    this.own = new VertxLoop(context);
    Tracer ofVertx = VertxTracing.of(context);
    Tracer lent = HostServices.find(context.owner(), HostServices.TRACER, Tracer.class);
    this.tracer = ofVertx.isOn() || lent == null ? ofVertx : lent;
  }

  @Override
  public Tracer tracer() {
    return tracer;
  }

  @Override
  public long nanoTime() {
    return System.nanoTime();
  }

  @Override
  public long threadCpuTime() {
    return Threads.BEAN.getCurrentThreadCpuTime();
  }

  @Override
  public long heapSize() {
    return HeapDefaults.OF_THIS_JVM.heap();
  }

  @Override
  public long wallTime() {
    return System.currentTimeMillis();
  }

  @Override
  public void randomize(byte[] bytes) {
    RANDOM.nextBytes(bytes);
  }

  @Override
  public Loop nodeLoop() {
    return own;
  }

  @Override
  public Loop nearLoop() {
    ContextInternal current = ContextInternal.current();
    boolean isOtherLoop =
        current != null
            && current.isEventLoopContext()
            && !own.context().inThread()
            && current.owner().equals(own.context().owner());
    return isOtherLoop ? new VertxLoop(current.unwrap()) : own;
  }

  @Override
  public Loop callerLoop() {
    return new VertxLoop(own.context().owner().getOrCreateContext());
  }

  @Override
  public Loop currentLoop() {
    ContextInternal current = ContextInternal.current();
    return current == null ? own : new VertxLoop(current.unwrap());
  }

  @Override
  public @Nullable HandlerRun currentActivity() {
    return VertxLoop.currentActivity();
  }

  @Override
  public <T> CompletionStage<T> offload(Supplier<T> work) {
    return own.context().executeBlocking(work::get, false).toCompletionStage();
  }
}
