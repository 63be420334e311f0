package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A node's counters. Used under the lock. */
final class Stats {
  /** Applications make up codes, perhaps from users' text. */
  private static final int MAX_CODES = 64;

  private static final Pattern PLAIN_CODE = Pattern.compile("[\\w.-]{1,64}");

  long resumes;
  long recoveries;
  long deliveries;
  long entriesReceived;

  private final Node node;
  private final Map<String, Long> errors = new TreeMap<>();
  private final CallTimes calls = new CallTimes();

  Stats(Node node) {
    this.node = node;
  }

  void countCall(long nanos, @Nullable NowException error) {
    calls.add(nanos);
    if (error != null) {
      countError(error.code());
    }
  }

  void countError(String code) {
    boolean listed =
        errors.containsKey(code)
            || (errors.size() < MAX_CODES && PLAIN_CODE.matcher(code).matches());
    errors.merge(listed ? code : "other", 1L, Long::sum);
  }

  JsonObject toJson() {
    Cluster cluster = node.cluster;
    JsonArray peers = new JsonArray();
    if (cluster != null) {
      cluster.peers.all().forEach(peer -> peers.add(peer.describe()));
    }
    int groups = node.groupNames().size();
    JsonObject tables =
        new JsonObject()
            .put("sessions", node.sessions.all().size())
            .put("sockets", node.lifecycle.socketCount())
            .put("pendingCalls", node.requests.size() + node.services.waitingCount())
            .put("runningCalls", node.invoker.running())
            .put("callbacks", node.closures.size())
            .put("keptCallbacks", node.leases.keptCount())
            .put("groups", groups)
            .put("roster", node.roster.everyone().size());
    return new JsonObject()
        .put("node", node.id)
        .put("draining", node.lifecycle.isDraining())
        .put("clients", node.sessions.all().size())
        .put("connected", node.lifecycle.socketCount() - node.greeter.openingCount())
        .put("clusterClients", node.roster.everyone().size())
        .put("groups", groups)
        .put("peers", peers)
        .put("calls", calls.count())
        .put("callMicros", calls.micros())
        .put("callsWithinMillis", calls.within())
        .put("errors", new JsonObject(new LinkedHashMap<>(errors)))
        .put("resumes", resumes)
        .put("recoveries", recoveries)
        .put("deliveries", deliveries)
        .put("entriesReceived", entriesReceived)
        .put("bytesToPeers", cluster == null ? 0 : cluster.peers.bytesOut())
        .put("bytesFromPeers", cluster == null ? 0 : cluster.peers.bytesIn())
        .put("backlog", node.sessions.backlog.bytes())
        .put("intake", node.intake.bytes())
        .put("tables", tables);
  }
}
