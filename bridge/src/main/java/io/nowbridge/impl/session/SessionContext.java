package io.nowbridge.impl.session;

import io.nowbridge.impl.directory.AppliedEntryCursors;
import io.nowbridge.impl.directory.GroupLayers;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.Durability;

/** What every session of a node needs in order to change its state and to write to its page. */
public record SessionContext(
    NodeContext nodeContext,
    Durability durability,
    GroupLayers layers,
    AppliedEntryCursors progress,
    InboundMemory intake,
    NodeBacklog backlog,
    BroadcastLists lists,
    StateSnapshots snapshots,
    DurabilityWatermark rounds) {
  public static SessionContext of(
      NodeContext nodeContext,
      Durability durability,
      GroupLayers layers,
      AppliedEntryCursors progress) {
    NodeBacklog backlog = new NodeBacklog();
    StateSnapshots snapshots = new StateSnapshots(nodeContext.guard(), layers, backlog);
    InboundMemory intake = new InboundMemory(nodeContext);
    return new SessionContext(
        nodeContext,
        durability,
        layers,
        progress,
        intake,
        backlog,
        new BroadcastLists(backlog),
        snapshots,
        new DurabilityWatermark(durability));
  }
}
