package io.nowbridge.bench;

import static io.nowbridge.bench.load.Client.quote;
import static java.util.concurrent.CompletableFuture.allOf;
import static java.util.concurrent.CompletableFuture.anyOf;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.NowBridgeClient;
import io.nowbridge.bench.load.Payload;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.CpuTime;
import io.nowbridge.bench.report.Report;
import io.nowbridge.bench.report.Table;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Lets clients come and go on NowBridge for a long time, and compares the heap before and after.
 */
final class Soak {
  private static final Duration BETWEEN_VISITS = Duration.ofMillis(25);
  private static final Duration WARM_UP = Duration.ofMinutes(1);

  /** The resume window, then the journal's retention of the last leave, then some slack. */
  private static final Duration SETTLING = Duration.ofSeconds(30 + 60 + 10);

  private static final int VISIT_SECONDS = 30;
  private static final int SHARED_ROOMS = 20;
  private static final int RESET_EVERY = 3;
  private static final double TOLERANCE = 0.05;

  private final Cluster cluster;
  private final boolean smoke;
  private final AtomicInteger ended = new AtomicInteger();
  private final AtomicInteger failed = new AtomicInteger();
  private final AtomicReference<String> firstFailure = new AtomicReference<>("");
  private int visits;

  Soak(Cluster cluster, boolean smoke) {
    this.cluster = cluster;
    this.smoke = smoke;
  }

  Report run(Duration length) throws IOException, InterruptedException {
    try (ClientPool<NowBridgeClient> pool =
        new ClientPool<>(cluster.ports(), NowBridgeClient::new)) {
      churn(pool, "warming up", WARM_UP);
      long start = settledHeap(pool, "start");
      int visitsBefore = visits;
      CpuTime cpuBefore = cluster.cpuTime();
      long nanosBefore = System.nanoTime();
      churn(pool, "soaking", length);
      double cores =
          cluster.cpuTime().since(cpuBefore).nanos() / (double) (System.nanoTime() - nanosBefore);
      return report(visits - visitsBefore, cores, start, settledHeap(pool, "end"));
    }
  }

  private void churn(ClientPool<NowBridgeClient> pool, String phase, Duration length) {
    long count = (smoke ? Duration.ofMillis(500) : length).dividedBy(BETWEEN_VISITS);
    long perMinute = Duration.ofMinutes(1).dividedBy(BETWEEN_VISITS);
    long start = System.nanoTime();
    for (long i = 0; i < count; i++) {
      if (i % perMinute == 0) {
        Progress.say(phase + ": " + visits + " clients so far, " + failed + " failed");
      }
      int visit = visits++;
      pool.run(() -> visit(pool, visit));
      pool.pause(BETWEEN_VISITS.multipliedBy(i + 1).minusNanos(System.nanoTime() - start));
    }
    while (ended.get() < visits) {
      pool.pause(BETWEEN_VISITS);
    }
  }

  /** One client writes, joins, sends, is called back and goes: politely, or with a reset. */
  @SuppressWarnings("FutureReturnValueIgnored") // The last stage counts the outcome.
  private void visit(ClientPool<NowBridgeClient> pool, int visit) {
    NowBridgeClient client = pool.open(visit);
    int message = 2 * visit;
    int callback = message + 1;
    CompletableFuture<Void> heardMessage = new CompletableFuture<>();
    CompletableFuture<Void> heardCallback = new CompletableFuture<>();
    client.onPayload(
        number -> {
          if (number == message) {
            heardMessage.complete(null);
          } else if (number == callback) {
            heardCallback.complete(null);
          }
        });
    // Two visits in a row go to different nodes, and share a room.
    String room = "shared-" + visit / 2 % SHARED_ROOMS;
    CompletableFuture<Void> work =
        client
            .ready()
            .thenRun(() -> client.set("[\"name\"]", quote("visitor " + visit)))
            .thenCompose(ready -> allOf(client.join(room), client.join("own-" + visit)))
            .thenCompose(
                joined ->
                    allOf(
                        client.request("say", quote(room) + "," + Payload.json(message)),
                        client.request("callBack", "{\"$fn\":2}," + Payload.json(callback)),
                        heardMessage,
                        heardCallback));
    anyOf(work, client.broken())
        .orTimeout(VISIT_SECONDS, SECONDS)
        .whenCompleteAsync(
            (none, failure) -> {
              if (failure != null) {
                failed.incrementAndGet();
                firstFailure.compareAndSet("", failure.toString());
              }
              if (visit % RESET_EVERY == 0) {
                client.reset();
              } else {
                client.leave();
              }
              ended.incrementAndGet();
            },
            pool.thread());
  }

  private long settledHeap(ClientPool<?> pool, String moment)
      throws IOException, InterruptedException {
    Progress.say("waiting for the last sessions and journal entries to expire");
    pool.pause(smoke ? Duration.ofMillis(200) : SETTLING);
    long bytes = cluster.liveHeapBytes(moment);
    Progress.say("heap at the " + moment + ": " + Table.number(bytes / 1e6) + " MB");
    return bytes;
  }

  private Report report(int clients, double cores, long start, long end) throws IOException {
    List<Map<String, Object>> tables = new ArrayList<>();
    long leftOver = 0;
    for (int node = 0; node < cluster.ports().size(); node++) {
      JsonObject sizes = cluster.stats(node).getJsonObject("tables");
      tables.add(sizes.getMap());
      leftOver += sizes.fieldNames().stream().mapToLong(sizes::getLong).sum();
    }
    boolean holds = end <= start * (1 + TOLERANCE) && leftOver == 0 && failed.get() == 0;
    Table table =
        new Table(
            "clients",
            "failed",
            "server CPU, cores",
            "heap at the start, MB",
            "at the end, MB",
            "change for each client, bytes",
            "table entries left",
            "result");
    table.row(
        clients,
        failed.get(),
        cores,
        start / 1e6,
        end / 1e6,
        (end - start) / (double) clients,
        leftOver,
        Table.verdict(holds));
    String remarks =
        (failed.get() == 0 ? "" : "- The first failure: " + firstFailure + "\n")
            + (leftOver == 0 ? "" : "- The tables: " + tables + "\n");
    Map<String, Object> figures =
        Map.of(
            "clients", clients,
            "failed", failed.get(),
            "startHeapBytes", start,
            "endHeapBytes", end,
            "tables", tables,
            "holds", holds);
    return new Report(table + remarks, Map.of("soak", figures), failed.get() == 0);
  }
}
