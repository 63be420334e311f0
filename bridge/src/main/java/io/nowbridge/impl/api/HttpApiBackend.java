package io.nowbridge.impl.api;

import io.nowbridge.RoomHandle;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.room.actor.RoomValues;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.Future;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What the HTTP API needs of a node beyond the public interfaces. Bad input may be thrown. */
public final class HttpApiBackend {
  private final NodeFacade facade;

  HttpApiBackend(NodeFacade facade) {
    this.facade = facade;
  }

  public NodeContext nodeContext() {
    return facade.nodeContext;
  }

  /** Calls a room, which runs the function only if it has not had the idempotency key. */
  public Future<Object> callOnce(
      RoomStore.Key room, String idempotencyKey, String function, @Nullable Object[] args) {
    requireUpgraded("idempotency keys");
    List<@Nullable Object> trees = new RoomValues(facade.nodeContext.settings()).arguments(args);
    String request =
        new String(WireJsonWriter.line(function, sorted(trees)), StandardCharsets.UTF_8);
    Path digests = Path.of(Secrets.digest(idempotencyKey), Secrets.digest(request));
    RoomHandle handle =
        new RoomHandleImpl(facade, room, InternalCall.KEYED.path.concat(digests), 0);
    return handle.call(function, Object.class, args);
  }

  /** A page of a room's history, as a page gets it. */
  public Future<Object> history(RoomStore.Key room, long before, int limit) {
    requireUpgraded("the history over HTTP");
    return facade.bindings.awaitTree(
        answer -> facade.model.rooms.history(room, before, limit, answer),
        page -> {
          // A room on this node answers with parts that are not plain trees.
          byte[] bytes = WireJsonWriter.value(page);
          return WireJsonReader.TRUSTED.value(bytes, 0, bytes.length);
        });
  }

  /** Completes once all that this node has sent so far would survive its death. */
  public Future<Void> whenSafe() {
    return facade.changeSafely(() -> {});
  }

  public Future<RoomStore> store() {
    return facade.bindings.awaitTree(facade.model.rooms::openStore, RoomStore.class::cast);
  }

  /** Throws {@code unavailable} while the cluster has a node that cannot read rooms' tables. */
  public void requireUpgraded(String feature) {
    if (!facade.guard.get(() -> facade.infrastructure.peers.allRead(ClusterFeature.ROOM_TABLES))) {
      throw RoomErrors.mustUpgrade(feature);
    }
  }

  /** A repeat may come from another process, which writes an object's keys in another order. */
  private static @Nullable Object sorted(@Nullable Object tree) {
    if (tree instanceof Map<?, ?> fields) {
      Map<String, @Nullable Object> inOrder = new TreeMap<>();
      fields.forEach((key, value) -> inOrder.put((String) key, sorted(value)));
      return inOrder;
    }
    return tree instanceof List<?> items
        ? items.stream().map(HttpApiBackend::sorted).toList()
        : tree;
  }
}
