package io.nowbridge;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.BaseUnits;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.vertx.core.json.JsonObject;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * One node's {@linkplain NowServer#stats() figures} as meters named {@code nowbridge.*}. They are
 * read when the registry asks, so they cost a call nothing. Needs {@code micrometer-core}.
 */
public final class NowMetrics implements MeterBinder {
  private final NowServer server;

  public NowMetrics(NowServer server) {
    this.server = server;
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    new Meters(server, registry).register();
  }

  private static final class Meters {
    /** A scrape reads every meter, and they should all see the same moment. */
    private static final long SNAPSHOT_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

    /** These start at zero, so that a rate over them shows their first error too. */
    private static final List<String> BUILT_IN_CODES =
        List.of(
            "bad_argument",
            "expired",
            "forbidden",
            "internal",
            "no_such_client",
            "no_such_function",
            "outcome_unknown",
            "rate_limited",
            "timeout",
            "too_large");

    private static final String CALLS_WITHIN = "callsWithinMillis";

    private final NowServer server;
    private final MeterRegistry registry;
    private final Set<String> codes = new HashSet<>();
    private JsonObject snapshot;
    private long takenAt = System.nanoTime();

    Meters(NowServer server, MeterRegistry registry) {
      this.server = server;
      this.registry = registry;
      this.snapshot = server.stats();
    }

    void register() {
      gauge("clients", "Sessions on this node", field("connected"))
          .tag("state", "connected")
          .register(registry);
      gauge("clients", "Sessions on this node", Meters::waitingClients)
          .tag("state", "waiting")
          .register(registry);
      gauge("cluster.clients", "Sessions on all nodes", field("clusterClients")).register(registry);
      gauge("groups", "Groups in the cluster", field("groups")).register(registry);
      gauge("backlog", "Data that clients have not acknowledged", field("backlog"))
          .baseUnit(BaseUnits.BYTES)
          .register(registry);
      FunctionTimer.builder(
              "nowbridge.calls",
              this,
              meters -> meters.stats().getLong("calls"),
              meters -> meters.stats().getDouble("callMicros"),
              TimeUnit.MICROSECONDS)
          .description("Calls from clients, and the time they took")
          .register(registry);
      counter("deliveries", "Messages sent to clients", field("deliveries")).register(registry);
      counter("resumes", "Sessions resumed", field("resumes")).register(registry);
      counter("recoveries", "Sessions taken over from a dead node", field("recoveries"))
          .register(registry);
      registerCallTimes();
      registerPeers();
      registerRooms();
      BUILT_IN_CODES.forEach(this::registerErrors);
    }

    /** The buckets of a histogram, as counters, since Micrometer has no timer that reads them. */
    private void registerCallTimes() {
      for (String millis : stats().getJsonObject(CALLS_WITHIN).fieldNames()) {
        registerCallsWithin(
            String.valueOf(Double.parseDouble(millis) / 1_000),
            stats -> stats.getJsonObject(CALLS_WITHIN).getLong(millis));
      }
      registerCallsWithin("+Inf", field("calls"));
    }

    private void registerCallsWithin(String seconds, ToLongFunction<JsonObject> read) {
      counter("calls.within", "Calls that took at most le seconds", read)
          .tag("le", seconds)
          .register(registry);
    }

    private void registerPeers() {
      for (String state : List.of("up", "down")) {
        boolean up = state.equals("up");
        gauge(
                "peers",
                "Other nodes",
                stats -> peers(stats).filter(peer -> peer.getBoolean("up") == up).count())
            .tag("state", state)
            .register(registry);
      }
      gauge(
              "peer.backlog",
              "Data that other nodes have not acknowledged",
              stats -> peers(stats).mapToLong(field("backlog")).sum())
          .baseUnit(BaseUnits.BYTES)
          .register(registry);
      registerTraffic("sent", "bytesToPeers");
      registerTraffic("received", "bytesFromPeers");
    }

    private void registerRooms() {
      gauge("rooms", "Rooms that this node owns", ofRooms("loaded")).register(registry);
      gauge("room.members", "Members of those rooms", ofRooms("members")).register(registry);
      counter("room.calls", "Calls that rooms ran", ofRooms("calls")).register(registry);
      counter("room.loads", "Rooms loaded from the store", ofRooms("loads")).register(registry);
      counter("room.commits", "Commits of rooms", ofRooms("commits")).register(registry);
      FunctionTimer.builder(
              "nowbridge.room.store.writes",
              this,
              meters -> ofRooms("storeWrites").applyAsLong(meters.stats()),
              meters -> meters.stats().getJsonObject("rooms").getDouble("storeSeconds"),
              TimeUnit.SECONDS)
          .description("Batches of commits, and the time until the store had them")
          .register(registry);
      counter("room.store.failures", "Requests that the store failed", ofRooms("storeFailures"))
          .register(registry);
    }

    private void registerTraffic(String direction, String key) {
      counter("peer.traffic", "Data exchanged with other nodes", field(key))
          .baseUnit(BaseUnits.BYTES)
          .tag("direction", direction)
          .register(registry);
    }

    private void registerErrors(String code) {
      if (isNew(code)) {
        counter(
                "errors",
                "Errors by code",
                stats -> stats.getJsonObject("errors").getLong(code, 0L))
            .tag("code", code)
            .register(registry);
      }
    }

    private synchronized boolean isNew(String code) {
      return codes.add(code);
    }

    // A registry holds a counter's source weakly. The gauges' suppliers keep this object alive.
    private Gauge.Builder<Supplier<Number>> gauge(
        String name, String description, ToLongFunction<JsonObject> read) {
      return Gauge.builder("nowbridge." + name, () -> (Number) read.applyAsLong(stats()))
          .description(description);
    }

    private FunctionCounter.Builder<Meters> counter(
        String name, String description, ToLongFunction<JsonObject> read) {
      return FunctionCounter.builder(
              "nowbridge." + name, this, meters -> (double) read.applyAsLong(meters.stats()))
          .description(description);
    }

    private JsonObject stats() {
      JsonObject fresh;
      synchronized (this) {
        if (System.nanoTime() - takenAt < SNAPSHOT_NANOS) {
          return snapshot;
        }
        fresh = server.stats();
        snapshot = fresh;
        takenAt = System.nanoTime();
      }
      fresh.getJsonObject("errors").fieldNames().forEach(this::registerErrors);
      return fresh;
    }

    private static long waitingClients(JsonObject stats) {
      return stats.getLong("clients") - stats.getLong("connected");
    }

    private static ToLongFunction<JsonObject> field(String key) {
      return json -> json.getLong(key);
    }

    private static ToLongFunction<JsonObject> ofRooms(String key) {
      return stats -> stats.getJsonObject("rooms").getLong(key);
    }

    private static Stream<JsonObject> peers(JsonObject stats) {
      return stats.getJsonArray("peers").stream().map(JsonObject.class::cast);
    }
  }
}
