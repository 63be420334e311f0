package io.nowbridge.impl.vertx;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.HashMap;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Finds the servers of a Vert.x, so that they can drain before their HTTP servers close. */
public final class OpenServers {
  /** The time that a node may need after its drain to leave the cluster. */
  private static final long STOP_MILLIS = 10_000;

  private record Origin(Vertx vertx, long drainTimeout) {}

  /** The keys are weak. An open server stays in the map because its close hook refers to it. */
  @GuardedBy("OpenServers.class")
  private static final Map<NowServer, Origin> SERVERS = new WeakHashMap<>();

  private OpenServers() {}

  static synchronized NowServer add(NowServer server, Vertx vertx, NowOptions options) {
    SERVERS.put(server, new Origin(vertx, options.getDrainTimeout()));
    return server;
  }

  /** Closes them all. Completes when they have closed or their time is up, and never fails. */
  public static CompletableFuture<Boolean> drain(Vertx vertx) {
    Map<NowServer, Origin> servers = of(vertx);
    long timeout = servers.values().stream().mapToLong(Origin::drainTimeout).max().orElse(0);
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    Future.join(servers.keySet().stream().map(NowServer::close).toList())
        .onComplete(all -> closed.complete(all.succeeded()));
    return closed.completeOnTimeout(false, timeout + STOP_MILLIS, TimeUnit.MILLISECONDS);
  }

  private static synchronized Map<NowServer, Origin> of(Vertx vertx) {
    Map<NowServer, Origin> servers = new HashMap<>(SERVERS);
    servers.values().removeIf(origin -> !origin.vertx.equals(vertx));
    return servers;
  }
}
