package io.nowbridge.impl.api;

import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the inspector needs to know of a node, beyond the public API. */
public final class NodeInspection {
  private final NodeFacade facade;

  NodeInspection(NodeFacade facade) {
    this.facade = facade;
  }

  /**
   * Lists the first of this node's loaded rooms whose {@code type/id} contains a text, with a
   * total.
   */
  public JsonObject list(String text, int limit) {
    return facade.guard.get(
        () -> {
          List<JsonObject> first = facade.model.rooms.describe(text, limit);
          return JsonObject.of("items", first, "total", facade.model.rooms.count(text));
        });
  }

  /** Asks a room, on whichever node, for what it holds, with the members that match a text. */
  public Future<Object> inspect(String type, String id, String memberFilter) {
    return facade.bindings.await(
        answer -> facade.model.rooms.inspect(new RoomStore.Key(type, id), memberFilter, answer),
        Object.class);
  }

  /** The rooms that a client is in through a socket on this node. */
  public List<RoomStore.Key> roomsOf(String client) {
    return facade.guard.get(() -> facade.model.rooms.joinedBy(client));
  }

  public @Nullable String nodeOf(String client) {
    ClientDirectory.Listing listing =
        facade.guard.get(() -> facade.infrastructure.directory.find(client));
    return listing == null ? null : listing.node();
  }

  /** Whether another node has stopped of its own accord. */
  public boolean hasStopped(String node) {
    return facade.guard.get(
        () -> {
          Peer peer = facade.infrastructure.peers.find(node);
          return peer != null && peer.hasLeft();
        });
  }
}
