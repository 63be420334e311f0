package io.nowbridge.impl.api;

import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.util.List;

/** Lists and describes rooms for the inspector. */
public final class RoomInspection {
  private final NodeFacade facade;

  RoomInspection(NodeFacade facade) {
    this.facade = facade;
  }

  /** Lists the first of this node's loaded rooms whose type or id contains a text, with a total. */
  public JsonObject list(String text, int limit) {
    return facade.guard.get(
        () -> {
          List<JsonObject> first = facade.model.rooms.describe(text, limit);
          return JsonObject.of("items", first, "total", facade.model.rooms.count(text));
        });
  }

  /** Asks a room, on whichever node, for what it holds. */
  public Future<Object> inspect(String type, String id) {
    return facade.bindings.await(
        answer -> facade.model.rooms.inspect(new RoomStore.Key(type, id), answer), Object.class);
  }
}
