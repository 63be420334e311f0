package io.nowbridge.impl.node;

import io.nowbridge.impl.page.Sockets;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;

/** A node's counters and the sizes of its tables. Used under the lock. */
final class Stats {
  private Stats() {}

  static JsonObject of(Ground ground, Model model, Sockets sockets) {
    JsonArray peers = new JsonArray();
    ground.peers.all().forEach(peer -> peers.add(peer.describe()));
    int groups = ground.groupNames().size();
    int sessions = model.sessions.all().size();
    int clusterClients = ground.roster.everyone().size();
    JsonObject tables =
        new JsonObject()
            .put("sessions", sessions)
            .put("sockets", sockets.count())
            .put("pendingCalls", ground.requests.size() + model.services.waitingCount())
            .put("runningCalls", model.runner.running())
            .put("streams", model.streams.size())
            .put("callbacks", model.closures.size())
            .put("keptCallbacks", model.leases.keptCount())
            .put("groups", groups)
            .put("roster", clusterClients);
    return new JsonObject()
        .put("node", ground.basics.self())
        .put("draining", ground.links.isDraining())
        .put("clients", sessions)
        .put("connected", sockets.connectedCount())
        .put("clusterClients", clusterClients)
        .put("groups", groups)
        .put("peers", peers)
        .mergeIn(ground.basics.counters().toJson())
        .put("backlog", model.upkeep.backlog().bytes())
        .put("intake", model.upkeep.intake().bytes())
        .put("rooms", model.rooms.stats())
        .put("tables", tables);
  }
}
