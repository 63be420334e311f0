package io.nowbridge.impl.page;

import io.nowbridge.Handshake;
import io.nowbridge.NowException;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.StoredHeaders;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.MultiMap;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What the authentication hooks see of a socket, and the user and expiry that they set. */
final class HandshakeImpl implements Handshake {
  private static final Duration NEVER = Duration.ofDays(3650);
  private static final long MAX_REAUTH_LEAD = 30_000;

  private final NodeContext nodeContext;
  private final ValueConverter bindings;
  private final Socket socket;
  private final @Nullable Object auth;
  private final JsonObject user = new JsonObject();
  private Map<String, @Nullable Object> userTree = Map.of();
  private String identity = "";
  private @Nullable Instant expiry;

  HandshakeImpl(
      NodeContext nodeContext, ValueConverter bindings, Socket socket, @Nullable Object auth) {
    this.nodeContext = nodeContext;
    this.bindings = bindings;
    this.socket = socket;
    this.auth = auth;
    // There may be no hook to conclude it.
    if (!socket.claims().isEmpty()) {
      conclude();
    }
  }

  /** Records the user that a hook has set. Throws if the credentials have already expired. */
  HandshakeImpl conclude() {
    if (expiry != null && !expiry.isAfter(now())) {
      throw new NowException(ErrorCodes.EXPIRED, CloseReason.EXPIRED.message());
    }
    // A hook may have copied the page's own data into the user.
    user.remove(Socket.LOGIN);
    user.getMap().putAll(socket.claims());
    userTree = Trees.asMap(bindings.values().toTree(user));
    String key = userTree.get("sub") != null ? "sub" : "id";
    Object who =
        userTree.get(key) != null ? Arrays.asList(key, userTree.get(key)) : new TreeMap<>(userTree);
    identity =
        userTree.isEmpty()
            ? ""
            : Secrets.digest(Base64.getEncoder().encodeToString(WireJsonWriter.value(who)));
    return this;
  }

  String identity() {
    return identity;
  }

  /** Gives a session the user and the address, and its socket the expiry. */
  void applyTo(Session session, PageConnection connection) {
    session.state.address = address();
    List<String> claims = List.copyOf(userTree.keySet());
    if (!claims.equals(session.state.claims)) {
      // A right that the fresh credentials lack must not linger.
      session.state.claims.stream()
          .filter(key -> !claims.contains(key))
          .forEach(key -> session.step(new SessionChange.UserRemoved(key)));
      session.step(new SessionChange.Claimed(claims));
    }
    userTree.forEach(
        (key, value) -> {
          if (!session.state.user.containsKey(key)
              || !Objects.equals(session.state.user.get(key), value)) {
            session.step(new SessionChange.UserSet(key, value));
          }
        });
    connection.expiresAt = Long.MAX_VALUE;
    connection.reauthAt = Long.MAX_VALUE;
    Instant now = now();
    if (expiry != null && expiry.isBefore(now.plus(NEVER))) {
      long left = Duration.between(now, expiry).toMillis();
      connection.expiresAt = nodeContext.now() + left;
      connection.reauthAt = connection.expiresAt - Math.min(MAX_REAUTH_LEAD, left / 2);
    }
  }

  private Instant now() {
    return Instant.ofEpochMilli(nodeContext.machine().wallTime());
  }

  @Override
  public <T> @Nullable T auth(Class<T> type) {
    return auth == null ? null : bindings.values().fromTree(auth, type);
  }

  @Override
  public @Nullable String address() {
    return socket.address();
  }

  @Override
  public MultiMap headers() {
    return StoredHeaders.toMultiMap(socket.headers());
  }

  @Override
  public Map<String, String> cookies() {
    return StoredHeaders.cookies(headers());
  }

  @Override
  public io.vertx.ext.web.@Nullable Session webSession() {
    return socket.webSession();
  }

  @Override
  public io.vertx.ext.auth.@Nullable User webUser() {
    return socket.webUser();
  }

  @Override
  public JsonObject user() {
    return user;
  }

  @Override
  public Handshake expiresAt(Instant time) {
    expiry = time;
    return this;
  }
}
