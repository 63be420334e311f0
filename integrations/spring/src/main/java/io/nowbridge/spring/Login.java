package io.nowbridge.spring;

import io.nowbridge.Client;
import io.nowbridge.impl.page.Socket;
import io.nowbridge.impl.runtime.Secrets;
import io.vertx.core.json.JsonObject;
import java.security.Principal;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Who opened a socket. It travels between nodes in {@link Client#user()}, under a key that neither
 * a page nor the application can write.
 *
 * @param remembered whether a remember-me cookie stood in for the credentials
 * @param id tells this login from the user's others; empty if it has no HTTP session
 */
record Login(String name, List<String> authorities, boolean remembered, String id) {
  interface Reader {
    /** For an application without Spring Security, whose container may still have a login. */
    Reader PLAIN =
        (principal, session) -> new Login(principal.getName(), List.of(), false, idOf(session));

    /** Null if the principal stands for nobody. */
    @Nullable Login read(Principal principal, @Nullable String sessionId);
  }

  /** A digest, because rooms store it and a session's id is as good as a password. */
  static String idOf(@Nullable String sessionId) {
    return sessionId == null ? "" : Secrets.digest(sessionId);
  }

  static @Nullable Login of(Client client) {
    JsonObject json = client.user().getJsonObject(Socket.LOGIN);
    return json == null
        ? null
        : new Login(
            json.getString("name"),
            json.getJsonArray("authorities").stream().map(String.class::cast).toList(),
            json.getBoolean("remembered"),
            json.getString("id"));
  }

  Map<String, Object> toClaims() {
    JsonObject json =
        JsonObject.of("name", name, "authorities", authorities, "remembered", remembered, "id", id);
    return Map.of("sub", name, Socket.LOGIN, json);
  }
}
