package io.nowbridge.impl.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.BaseUnits;
import io.nowbridge.NowServer;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.vertx.LocalNodeRegistry;
import io.vertx.core.json.JsonObject;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The meters that have one set of tags in one registry. Each shows the sum over all bound nodes.
 */
public final class NodeMeters {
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

  /** Weak throughout, so that a registry that the application drops can be collected. */
  @GuardedBy("NodeMeters.class")
  private static final Map<MeterRegistry, Map<Tags, WeakReference<NodeMeters>>> BOUND =
      new WeakHashMap<>();

  private final MeterRegistry registry;
  private final Tags tags;
  private final AggregatedStats nodeStats = new AggregatedStats();
  private final Set<String> codes = ConcurrentHashMap.newKeySet();
  private @Nullable Timer histogram;

  private NodeMeters(MeterRegistry registry, Tags tags) {
    this.registry = registry;
    this.tags = tags;
  }

  /**
   * A registry ignores a second meter of one name and tags, so a later node joins the first's
   * meters.
   */
  public static synchronized void bind(NowServer server, MeterRegistry registry, Tags tags) {
    Map<Tags, WeakReference<NodeMeters>> byTags =
        BOUND.computeIfAbsent(registry, key -> new HashMap<>());
    NodeMeters meters = byTags.containsKey(tags) ? byTags.get(tags).get() : null;
    if (meters == null) {
      meters = new NodeMeters(registry, tags);
      byTags.put(tags, new WeakReference<>(meters));
    }
    meters.add(server);
  }

  private void add(NowServer server) {
    Node node = LocalNodeRegistry.find(server.nodeId());
    boolean isNew = nodeStats.add(server, () -> node != null && node.stopped().isComplete());
    Set<String> bounds = server.stats().getJsonObject(CALLS_WITHIN).fieldNames();
    // The application may have cleared the registry since an earlier node.
    if (histogram == null || !registry.getMeters().contains(histogram)) {
      codes.clear();
      register();
      registerCallsWithin(bounds);
      server.stats().getJsonObject("memory").fieldNames().forEach(this::registerMemory);
    }
    Timer timer = registerHistogram(bounds);
    histogram = timer;
    if (isNew && node != null) {
      NodeContext nodeContext = node.infrastructure.nodeContext;
      nodeContext
          .guard()
          .run(
              () ->
                  nodeContext
                      .counters()
                      .addTimer(nanos -> timer.record(nanos, TimeUnit.NANOSECONDS)));
    }
  }

  private Timer registerHistogram(Set<String> boundsInMillis) {
    return Timer.builder("nowbridge.call.duration")
        .description("Calls from clients, by the time they took")
        .tags(tags)
        .serviceLevelObjectives(
            boundsInMillis.stream()
                .map(Long::parseLong)
                .map(Duration::ofMillis)
                .toArray(Duration[]::new))
        .register(registry);
  }

  private void register() {
    gauge("clients", "Sessions on this node", field("connected"))
        .tag("state", "connected")
        .register(registry);
    gauge("clients", "Sessions on this node", NodeMeters::waitingClients)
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
            meters -> (long) meters.total(field("calls")::applyAsLong),
            meters -> meters.total(field("callMicros")::applyAsLong),
            TimeUnit.MICROSECONDS)
        .tags(tags)
        .description("Calls from clients, and the time they took")
        .register(registry);
    counter("deliveries", "Messages sent to clients", field("deliveries")).register(registry);
    counter("resumes", "Sessions resumed", field("resumes")).register(registry);
    counter("recoveries", "Sessions taken over from a dead node", field("recoveries"))
        .register(registry);
    registerPeers();
    registerRooms();
    BUILT_IN_CODES.forEach(this::registerErrors);
  }

  /** The buckets of the histogram again, as counters, for the dashboards that use those. */
  private void registerCallsWithin(Set<String> boundsInMillis) {
    for (String millis : boundsInMillis) {
      registerBucket(
          String.valueOf(Double.parseDouble(millis) / 1_000),
          stats -> stats.getJsonObject(CALLS_WITHIN).getLong(millis));
    }
    registerBucket("+Inf", field("calls"));
  }

  private void registerBucket(String seconds, ToLongFunction<JsonObject> read) {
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
    counter("room.tells", "Tells that rooms ran", ofRooms("tells")).register(registry);
    gauge("tasks", "Attempts at tasks that run on this node", ofRooms("tasks")).register(registry);
    counter("task.attempts", "Attempts at tasks that began", ofRooms("taskAttempts"))
        .register(registry);
    counter("task.failures", "Attempts at tasks that failed", ofRooms("taskFailures"))
        .register(registry);
    counter("room.loads", "Rooms loaded from the store", ofRooms("loads")).register(registry);
    counter("room.moves", "Rooms sent to another node by rebalancing", ofRooms("moves"))
        .register(registry);
    counter("room.commits", "Commits of rooms", ofRooms("commits")).register(registry);
    FunctionTimer.builder(
            "nowbridge.room.store.writes",
            this,
            meters -> (long) meters.total(ofRooms("storeWrites")::applyAsLong),
            meters -> meters.total(stats -> stats.getJsonObject("rooms").getDouble("storeSeconds")),
            TimeUnit.SECONDS)
        .tags(tags)
        .description("Batches of commits, and the time until the store had them")
        .register(registry);
    counter("room.store.failures", "Requests that the store failed", ofRooms("storeFailures"))
        .register(registry);
  }

  private void registerMemory(String budget) {
    gauge("memory.used", "Estimated heap that a budget has in use", ofMemory(budget, "bytes"))
        .baseUnit(BaseUnits.BYTES)
        .tag("budget", budget)
        .register(registry);
    gauge("memory.limit", "Heap that a budget allows", ofMemory(budget, "limit"))
        .baseUnit(BaseUnits.BYTES)
        .tag("budget", budget)
        .register(registry);
    counter("memory.refusals", "What was refused for want of memory", ofMemory(budget, "refusals"))
        .tag("budget", budget)
        .register(registry);
  }

  private void registerTraffic(String direction, String key) {
    counter("peer.traffic", "Data exchanged with other nodes", field(key))
        .baseUnit(BaseUnits.BYTES)
        .tag("direction", direction)
        .register(registry);
  }

  private void registerErrors(String code) {
    if (codes.add(code)) {
      counter("errors", "Errors by code", stats -> stats.getJsonObject("errors").getLong(code, 0L))
          .tag("code", code)
          .register(registry);
    }
  }

  // A registry holds a counter's source weakly. The gauges' suppliers keep this object alive.
  private Gauge.Builder<Supplier<Number>> gauge(
      String name, String description, ToLongFunction<JsonObject> read) {
    return Gauge.builder(
            "nowbridge." + name, () -> (Number) snapshot().running().stream().mapToLong(read).sum())
        .tags(tags)
        .description(description);
  }

  private FunctionCounter.Builder<NodeMeters> counter(
      String name, String description, ToLongFunction<JsonObject> read) {
    return FunctionCounter.builder(
            "nowbridge." + name, this, meters -> meters.total(read::applyAsLong))
        .tags(tags)
        .description(description);
  }

  private double total(ToDoubleFunction<JsonObject> read) {
    return snapshot().ever().stream().mapToDouble(read).sum();
  }

  private AggregatedStats.Snapshot snapshot() {
    AggregatedStats.Snapshot snapshot = nodeStats.snapshot();
    snapshot
        .ever()
        .forEach(stats -> stats.getJsonObject("errors").fieldNames().forEach(this::registerErrors));
    return snapshot;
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

  private static ToLongFunction<JsonObject> ofMemory(String budget, String key) {
    return stats -> stats.getJsonObject("memory").getJsonObject(budget).getLong(key);
  }

  private static Stream<JsonObject> peers(JsonObject stats) {
    return stats.getJsonArray("peers").stream().map(JsonObject.class::cast);
  }
}
