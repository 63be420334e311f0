package io.nowbridge.impl.node;

import io.nowbridge.impl.page.OpenSockets;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;

/** Reports a node's counters and the sizes of its tables. Used under the lock. */
final class NodeStats {
  private NodeStats() {}

  static JsonObject of(InfrastructureParts infrastructure, ModelParts model, OpenSockets sockets) {
    JsonArray peers = new JsonArray();
    infrastructure.peers.all().forEach(peer -> peers.add(peer.describe()));
    int groups = infrastructure.groupNames().size();
    int sessions = model.sessions.all().size();
    int clusterClients = infrastructure.directory.everyone().size();
    JsonObject tables =
        new JsonObject()
            .put("sessions", sessions)
            .put("sockets", sockets.count())
            .put("pendingCalls", infrastructure.requests.size() + model.services.waitingCount())
            .put("runningCalls", model.runner.running())
            .put("streams", model.streams.size())
            .put("callbacks", model.closures.size())
            .put("keptCallbacks", model.leases.keptCount())
            .put("groups", groups)
            .put("roster", clusterClients);
    return new JsonObject()
        .put("node", infrastructure.nodeContext.self())
        .put("draining", infrastructure.links.isDraining())
        .put("clients", sessions)
        .put("connected", sockets.connectedCount())
        .put("clusterClients", clusterClients)
        .put("groups", groups)
        .put("peers", peers)
        .mergeIn(infrastructure.nodeContext.counters().toJson())
        .put("backlog", model.sessionContext.backlog().bytes())
        .put("intake", model.sessionContext.intake().bytes())
        .put("memory", infrastructure.nodeContext.memory().toJson())
        .put("rooms", model.rooms.stats())
        .put("tables", tables);
  }
}
