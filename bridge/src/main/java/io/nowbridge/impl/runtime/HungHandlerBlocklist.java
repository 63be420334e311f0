package io.nowbridge.impl.runtime;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The handlers that must not be started, because they hang here or on another node. Thread-safe.
 *
 * <p>A node whose loop is stuck cannot talk to its peers, so it tells them through a store, whose
 * threads still run. It keeps a <em>marker</em> there for each key, and renews it twice a second.
 * The marker of a node that was killed is removed by whoever has seen it unchanged for long enough.
 *
 * <p>For a room, the marker is the heartbeat of a made-up node in the room store. For a client's
 * hook, it is a record in Hazelcast. Nodes of earlier releases ignore markers.
 */
public final class HungHandlerBlocklist {
  /** A marker is this prefix, the digest of a key, a colon and a node. No node's id has a colon. */
  public static final String PREFIX = "hung:";

  private static final long RENEW_INTERVAL = 500;

  /** Where the markers are kept. It must not need an event loop. */
  public interface Store {
    /** Adds a marker, or changes the number that goes with it. */
    CompletionStage<?> renew(String marker);

    CompletionStage<?> remove(String marker);
  }

  private record Seen(long number, long unchangedSince) {}

  private static final class OwnMarker {
    BooleanSupplier applies = () -> false;
    boolean awaitsStore;
    long renewAt;
  }

  /** How long a marker outlasts a node that was killed, in milliseconds. */
  private final long lifetime;

  private final NodeGuard clock;
  private final String ownSuffix;

  @GuardedBy("this")
  private final Map<String, OwnMarker> own = new LinkedHashMap<>();

  @GuardedBy("this")
  private Map<String, Seen> seen = Map.of();

  @GuardedBy("this")
  private Set<String> digestsOfOthers = Set.of();

  private @Nullable Store store;
  private volatile boolean empty = true;

  HungHandlerBlocklist(String self, NodeGuard clock, long lifetime) {
    this.ownSuffix = ":" + self;
    this.clock = clock;
    this.lifetime = lifetime;
  }

  public synchronized void shareThrough(Store shared) {
    store = shared;
  }

  /** Whether this run has hung before. This is one volatile read while nothing hangs. */
  public boolean hasHung(WatchedHandler handler) {
    return !empty && contains(handler.runKey());
  }

  /** Whether a run like this one is hanging. */
  public boolean hasSimilar(WatchedHandler handler) {
    return !empty && contains(handler.similarKey());
  }

  /** Takes all markers that the store has, each with its number. */
  public synchronized void update(Map<String, Long> markers) {
    long now = clock.now();
    Map<String, Seen> current = new HashMap<>();
    markers.forEach(
        (marker, number) -> {
          Seen before = seen.get(marker);
          Seen latest = before != null && before.number == number ? before : new Seen(number, now);
          current.put(marker, latest);
          if (now - latest.unchangedSince > lifetime && store != null) {
            var unused = store.remove(marker);
          }
        });
    seen = current;
    digestsOfOthers =
        markers.keySet().stream()
            .filter(marker -> !marker.endsWith(ownSuffix))
            .map(marker -> marker.split(":", -1)[1])
            .collect(Collectors.toSet());
    noteIfEmpty();
  }

  synchronized boolean isShared() {
    return store != null;
  }

  /** Suspends a key for as long as a condition holds. */
  synchronized void suspend(@Nullable String key, BooleanSupplier applies) {
    if (key != null) {
      OwnMarker marker = own.computeIfAbsent(Secrets.digest(key), digest -> new OwnMarker());
      BooleanSupplier earlier = marker.applies;
      marker.applies =
          earlier.getAsBoolean() ? () -> earlier.getAsBoolean() || applies.getAsBoolean() : applies;
      empty = false;
    }
  }

  /** Renews this node's markers, and removes those that no longer apply. */
  synchronized void writeMarkers() {
    new LinkedHashMap<>(own).forEach(this::write);
    noteIfEmpty();
  }

  private synchronized void write(String digest, OwnMarker marker) {
    boolean applies = marker.applies.getAsBoolean();
    if (store == null) {
      if (!applies) {
        own.remove(digest);
      }
    } else if (!marker.awaitsStore && (!applies || clock.now() >= marker.renewAt)) {
      marker.awaitsStore = true;
      marker.renewAt = clock.now() + RENEW_INTERVAL;
      String name = PREFIX + digest + ownSuffix;
      var unused =
          (applies ? store.renew(name) : store.remove(name))
              .whenComplete(
                  (done, failure) -> written(digest, marker, !applies && failure == null));
    }
  }

  private synchronized void written(String digest, OwnMarker marker, boolean removed) {
    marker.awaitsStore = false;
    if (removed && !marker.applies.getAsBoolean()) {
      own.remove(digest);
    }
  }

  private synchronized boolean contains(@Nullable String key) {
    if (key == null) {
      return false;
    }
    String digest = Secrets.digest(key);
    OwnMarker marker = own.get(digest);
    return digestsOfOthers.contains(digest) || (marker != null && marker.applies.getAsBoolean());
  }

  @GuardedBy("this")
  private void noteIfEmpty() {
    empty = own.isEmpty() && digestsOfOthers.isEmpty();
  }
}
