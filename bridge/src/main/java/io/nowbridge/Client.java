package io.nowbridge;

import io.vertx.core.Future;
import io.vertx.core.MultiMap;
import io.vertx.core.json.JsonObject;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One client session. It outlives its sockets, and the handle follows it from node to node. */
public interface Client {
  /** The public id, {@code now.core.clientId} in the page. */
  String id();

  /** The {@code sub}, or else the {@code id}, that authentication gave this client; else null. */
  default @Nullable String userId() {
    return null;
  }

  ClientNamespace now();

  /**
   * What the server knows about this client; never sent to it. A {@code put} or {@code remove} on
   * this object is saved with the session. After changing a nested value, put it again.
   */
  JsonObject user();

  /** The client's groups, without {@code everyone}. */
  Future<Set<String>> groups();

  /** Ends the session. The client is told the reason and does not come back by itself. */
  Future<Void> kick(String reason);

  /**
   * The IP address that the client last connected from, or null if it has none, as on a Unix
   * socket. Behind a proxy, set {@link NowOptions#setTrustedProxies}.
   */
  default @Nullable String address() {
    return null;
  }

  /** The headers of the request that opened the session, less those of the WebSocket upgrade. */
  MultiMap headers();

  /** The cookies of the request that opened the session, by name. */
  Map<String, String> cookies();
}
