package io.nowbridge.impl.node;

import io.nowbridge.Handshake;
import io.nowbridge.NowException;
import io.nowbridge.impl.call.Secrets;
import io.nowbridge.impl.session.Headers;
import io.nowbridge.impl.transport.Socket;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.WireWriter;
import io.vertx.core.Future;
import io.vertx.core.MultiMap;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs the application's hook for one socket, and holds what it decided. */
final class Authentication implements Handshake {
  private final Node node;
  private final Socket socket;
  private final @Nullable Object auth;
  private final JsonObject user = new JsonObject();
  private Map<String, @Nullable Object> userTree = Map.of();
  private String identity = "";
  private @Nullable Instant expiry;

  private Authentication(Node node, Socket socket, @Nullable Object auth) {
    this.node = node;
    this.socket = socket;
    this.auth = auth;
  }

  /** Goes on, on the socket's context and without the lock, unless the socket is turned away. */
  static void run(
      Node node, Connection connection, @Nullable Object auth, Consumer<Authentication> accepted) {
    Authentication handshake = new Authentication(node, connection.socket, auth);
    Runnable proceed =
        () -> Dispatcher.PLAIN.dispatch(connection.scope.context, () -> accepted.accept(handshake));
    node.lock.run(
        () -> {
          Registry.Item<Function<Handshake, Future<?>>> hook =
              node.hooks.authenticators.latest(connection.scope, connection.hashCode());
          if (hook != null) {
            hook.scope()
                .context
                .runOnContext(v -> handshake.ask(hook.value(), connection, proceed));
          } else if (node.hooks.mustAuthenticate) {
            connection.close(Farewell.UNAVAILABLE);
          } else {
            proceed.run();
          }
        });
  }

  private void ask(Function<Handshake, Future<?>> hook, Connection connection, Runnable proceed) {
    Future.succeededFuture()
        .compose(v -> Results.toFuture(hook.apply(this)))
        .map(v -> conclude())
        .onSuccess(v -> proceed.run())
        .onFailure(
            failure -> {
              NowException error = Results.toError(failure, "authenticate");
              // A hook that broke, say on a database that is down, has not refused anyone.
              boolean broke = error.code().equals(Errors.INTERNAL);
              node.lock.run(
                  broke
                      ? () -> connection.close(Farewell.UNAVAILABLE)
                      : () -> connection.refuse(error));
            });
  }

  private Authentication conclude() {
    if (expiry != null && !expiry.isAfter(Instant.now())) {
      throw new NowException(Errors.EXPIRED, Farewell.EXPIRED.message());
    }
    userTree = new Fields(Fields.row(node.values().toTree(user))).map(0);
    String key = userTree.get("sub") != null ? "sub" : "id";
    Object who =
        userTree.get(key) != null ? Fields.row(key, userTree.get(key)) : new TreeMap<>(userTree);
    identity =
        userTree.isEmpty()
            ? ""
            : Secrets.digest(Base64.getEncoder().encodeToString(WireWriter.value(who)));
    return this;
  }

  String identity() {
    return identity;
  }

  /** Gives a session the user, and its socket the expiry. */
  void applyTo(Session session, Connection connection) {
    List<String> claims = List.copyOf(userTree.keySet());
    if (!claims.equals(session.state.claims)) {
      // A right that the fresh credentials lack must not linger.
      session.state.claims.stream()
          .filter(key -> !claims.contains(key))
          .forEach(key -> session.step("unuser", key));
      session.step("claims", claims);
    }
    userTree.forEach(
        (key, value) -> {
          if (!session.state.user.containsKey(key)
              || !Objects.equals(session.state.user.get(key), value)) {
            session.step("user", key, value);
          }
        });
    connection.expiresAt = Long.MAX_VALUE;
    connection.reauthAt = Long.MAX_VALUE;
    Instant now = Instant.now();
    if (expiry != null && expiry.isBefore(now.plus(Duration.ofDays(3650)))) {
      connection.expiresAt = node.lock.now() + Duration.between(now, expiry).toMillis();
      connection.reauthAt = Heartbeats.reauthTime(node.lock.now(), connection.expiresAt);
    }
  }

  @Override
  public <T> @Nullable T auth(Class<T> type) {
    return auth == null ? null : node.values().fromTree(auth, type);
  }

  @Override
  public MultiMap headers() {
    return Headers.toMultiMap(socket.headers());
  }

  @Override
  public Map<String, String> cookies() {
    return Headers.cookies(headers());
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
