package io.nowbridge.impl.vertx;

import io.netty.channel.EventLoop;
import io.nowbridge.impl.runtime.HandlerWatchdog;
import io.nowbridge.impl.runtime.HungHandlerBlocklist;
import io.nowbridge.impl.store.ClusterStore;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Drives a node's {@link HandlerWatchdog} from a thread of its own, since any timer of Vert.x may
 * be on the loop that hangs. It also gives each event loop of the node an empty task, which finds a
 * loop that is blocked by code that the watchdog is not told of, such as a timer or a callback.
 */
final class WatchdogThread {
  private static final Logger LOG = LoggerFactory.getLogger(WatchdogThread.class);
  private static final int CHECKS_PER_READ = 4;

  private final HandlerWatchdog watchdog;
  private final @Nullable ClusterMarkers markers;
  private final Map<EventLoop, Probe> probes = new ConcurrentHashMap<>();
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(
          task -> {
            Thread thread = new Thread(task, "nowbridge-watchdog");
            thread.setDaemon(true);
            return thread;
          });
  private volatile boolean reading;
  private long checks;

  private static final class Probe {
    volatile boolean answered = true;
    volatile @Nullable Thread thread;
    long waited;
    boolean reported;
  }

  /** Keeps markers as the records of a made-up node, which no recovery looks at. */
  private record ClusterMarkers(ClusterStore store) implements HungHandlerBlocklist.Store {
    private static final String NODE = HungHandlerBlocklist.PREFIX;

    @Override
    public CompletionStage<?> renew(String marker) {
      byte[] number = ByteBuffer.allocate(Long.BYTES).putLong(System.nanoTime()).array();
      return store.write(NODE, Map.of(marker, number), List.of());
    }

    @Override
    public CompletionStage<?> remove(String marker) {
      return store.write(NODE, Map.of(), List.of(marker));
    }

    CompletionStage<Map<String, Long>> readAll() {
      return store.read(NODE, "").thenApply(ClusterMarkers::decode);
    }

    private static Map<String, Long> decode(Map<String, byte[]> records) {
      Map<String, Long> numbers = new HashMap<>();
      records.forEach((marker, bytes) -> numbers.put(marker, ByteBuffer.wrap(bytes).getLong()));
      return numbers;
    }
  }

  /** The store is null for a node that is not clustered. */
  WatchdogThread(HandlerWatchdog watchdog, @Nullable ClusterStore store) {
    this.watchdog = watchdog;
    this.markers = store == null ? null : new ClusterMarkers(store);
    watchdog.takeStacksWith(
        () -> {
          Thread thread = Thread.currentThread();
          return () -> stackOf(thread);
        });
    if (markers != null) {
      watchdog.clients.shareThrough(markers);
    }
  }

  /** A fixed delay, because a fixed rate would make up for the checks that a pause has skipped. */
  void start() {
    var unused =
        timer.scheduleWithFixedDelay(
            this::check, 0, HandlerWatchdog.INTERVAL, TimeUnit.MILLISECONDS);
  }

  void watch(EventLoop loop) {
    probes.putIfAbsent(loop, new Probe());
  }

  void stop() {
    timer.shutdown();
  }

  private void check() {
    try {
      if (probes.keySet().stream().anyMatch(EventLoop::isShuttingDown)) {
        stop();
        return;
      }
      watchdog.check(probes.entrySet().stream().filter(this::isStuck).count() > 0);
      if (markers != null && !reading && checks++ % CHECKS_PER_READ == 0) {
        reading = true;
        var unused =
            markers
                .readAll()
                .thenAccept(watchdog.clients::update)
                .whenComplete((done, failure) -> reading = false);
      }
    } catch (RuntimeException | Error e) {
      // The executor would cancel all later checks, and say nothing.
      LOG.error("Could not check for handlers that hang", e);
    }
  }

  private boolean isStuck(Map.Entry<EventLoop, Probe> entry) {
    Probe probe = entry.getValue();
    if (probe.answered) {
      probe.answered = false;
      probe.reported = false;
      probe.waited = 0;
      entry
          .getKey()
          .execute(
              () -> {
                probe.thread = Thread.currentThread();
                probe.answered = true;
              });
      return false;
    }
    probe.waited += HandlerWatchdog.INTERVAL;
    if (!probe.reported && probe.waited >= watchdog.stuckAfter()) {
      probe.reported = true;
      Thread thread = probe.thread;
      // A handler that holds this loop has been logged already, with the same stack.
      if (watchdog.problem() == null) {
        LOG.error(
            "An event loop has been blocked for "
                + probe.waited
                + " ms, and this node is not live until it goes on."
                + (thread == null ? "" : stackOf(thread)));
      }
    }
    return probe.reported;
  }

  private static String stackOf(Thread thread) {
    StringBuilder text = new StringBuilder("\nThe thread " + thread.getName() + " is");
    for (StackTraceElement frame : thread.getStackTrace()) {
      text.append("\n    in ").append(frame);
    }
    return text.toString();
  }
}
