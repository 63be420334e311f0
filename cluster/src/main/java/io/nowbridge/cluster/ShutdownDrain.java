package io.nowbridge.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.hazelcast.core.HazelcastInstance;
import io.nowbridge.impl.vertx.OpenServers;
import io.vertx.core.Vertx;
import io.vertx.core.impl.VertxThread;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;

/**
 * Drains a node as the JVM shuts down. It leaves Vert.x open, because the program's own hooks run
 * at the same time and may need it.
 */
final class ShutdownDrain {
  private static final long HAND_OVER_TIMEOUT_MILLIS = 15_000;

  private final Vertx vertx;
  private final HazelcastInstance hazelcast;
  private final Thread hook = new Thread(this::drain, "nowbridge-drain");
  private final CompletableFuture<Boolean> handedOver = new CompletableFuture<>();

  private ShutdownDrain(Vertx vertx, HazelcastInstance hazelcast) {
    this.vertx = vertx;
    this.hazelcast = hazelcast;
  }

  static ShutdownDrain install(Vertx vertx, HazelcastInstance hazelcast) {
    ShutdownDrain drain = new ShutdownDrain(vertx, hazelcast);
    Runtime.getRuntime().addShutdownHook(drain.hook);
    return drain;
  }

  /** Call once Hazelcast has stopped. */
  void uninstall() {
    handedOver.complete(true);
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException ignored) {
      // The hook is running already.
    }
  }

  private void drain() {
    if (isVertxThreadExiting()) {
      return;
    }
    OpenServers.drain(vertx).join();
    new Thread(this::handOverData, "nowbridge-hand-over").start();
    handedOver.completeOnTimeout(false, HAND_OVER_TIMEOUT_MILLIS, MILLISECONDS).join();
  }

  /** A lite member holds no data, so its end leaves nothing without a backup. */
  private void handOverData() {
    try {
      hazelcast.getCluster().demoteLocalDataMember();
    } catch (IllegalStateException ignored) {
      // It is lite already, has stopped, or is the last member with data.
    } finally {
      handedOver.complete(true);
    }
  }

  /** {@code System.exit} blocks its thread for good, and a drain would wait for that thread. */
  private static boolean isVertxThreadExiting() {
    return Thread.getAllStackTraces().entrySet().stream()
        .filter(thread -> thread.getKey() instanceof VertxThread)
        .flatMap(thread -> Arrays.stream(thread.getValue()))
        .anyMatch(frame -> frame.getClassName().equals("java.lang.Shutdown"));
  }
}
