package io.nowbridge.impl.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.NowServer;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The {@linkplain NowServer#stats() stats} of several nodes, including stopped ones. Thread-safe.
 */
final class AggregatedStats {
  /** A scrape reads every meter, and they should all see the same moment. */
  private static final long SNAPSHOT_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /**
   * The figures at one moment.
   *
   * @param ever with the nodes that have stopped, since a counter must never fall
   */
  record Snapshot(List<JsonObject> running, List<JsonObject> ever) {}

  private record Source(NowServer server, BooleanSupplier stopped) {}

  @GuardedBy("this")
  private final Map<String, Source> byNode = new LinkedHashMap<>();

  /** The sums of the final stats of the nodes that have stopped. */
  @GuardedBy("this")
  private JsonObject stopped = new JsonObject();

  @GuardedBy("this")
  private @Nullable Snapshot latest;

  @GuardedBy("this")
  private long takenAt;

  /** False if another server of the same node is here already. */
  synchronized boolean add(NowServer server, BooleanSupplier hasStopped) {
    boolean isNew = byNode.putIfAbsent(server.nodeId(), new Source(server, hasStopped)) == null;
    latest = take();
    return isNew;
  }

  synchronized Snapshot snapshot() {
    if (latest == null || System.nanoTime() - takenAt >= SNAPSHOT_NANOS) {
      latest = take();
    }
    return latest;
  }

  @GuardedBy("this")
  private Snapshot take() {
    List<JsonObject> running = new ArrayList<>();
    for (var sources = byNode.values().iterator(); sources.hasNext(); ) {
      Source source = sources.next();
      if (source.stopped.getAsBoolean()) {
        stopped = sum(stopped, source.server.stats());
        sources.remove();
      } else {
        running.add(source.server.stats());
      }
    }
    List<JsonObject> ever = new ArrayList<>(running);
    if (!stopped.isEmpty()) {
      ever.add(stopped);
    }
    takenAt = System.nanoTime();
    return new Snapshot(running, ever);
  }

  private static JsonObject sum(JsonObject earlier, JsonObject added) {
    JsonObject sum = earlier.copy();
    for (String key : added.fieldNames()) {
      Object value = added.getValue(key);
      if (value instanceof Number number) {
        sum.put(key, sum.getDouble(key, 0.0) + number.doubleValue());
      } else if (value instanceof JsonObject inner) {
        sum.put(key, sum(sum.getJsonObject(key, new JsonObject()), inner));
      }
    }
    return sum;
  }
}
