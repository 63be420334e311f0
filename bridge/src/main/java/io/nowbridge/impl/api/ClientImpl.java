package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.ClientNamespace;
import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.StoredHeaders;
import io.vertx.core.Future;
import io.vertx.core.MultiMap;
import io.vertx.core.json.JsonObject;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A handle to a client. It reads the live session if this node holds it, or else the last copy. */
final class ClientImpl implements Client {
  final NodeFacade facade;
  private final String id;
  private SessionState lastSeen;

  ClientImpl(NodeFacade facade, SessionState state) {
    this.facade = facade;
    this.lastSeen = state;
    this.id = state.id;
  }

  /** Call under the lock. */
  SessionState state() {
    Session session = facade.model.sessions.live(id);
    lastSeen = session == null ? lastSeen : session.state;
    return lastSeen;
  }

  /** Whether the state is a copy, to which this handle must apply its own writes. */
  boolean isCopy() {
    Session session = facade.model.sessions.find(id);
    return session == null || session.state != state();
  }

  @Override
  public String id() {
    return id;
  }

  @Override
  public @Nullable String userId() {
    return facade.guard.get(() -> state().userId());
  }

  @Override
  public ClientNamespace now() {
    return new ClientNamespaceImpl(this, 0);
  }

  @Override
  public JsonObject user() {
    return new JsonObject(new ClientUserAttributes(this));
  }

  @Override
  public Future<Set<String>> groups() {
    return facade.query(
        () -> {
          ClientDirectory.Listing listing = facade.infrastructure.directory.find(id);
          Set<String> groups = new HashSet<>(listing == null ? Set.of() : listing.groups());
          groups.removeIf(SessionState::isOfUser);
          return groups;
        });
  }

  @Override
  public Future<Void> kick(String reason) {
    String text = reason.length() > 1_000 ? reason.substring(0, 1_000) : reason;
    return facade.change(
        answer -> facade.model.memberships.kick(id, text, NodeFacade.unlessGone(answer)));
  }

  @Override
  public @Nullable String address() {
    return facade.guard.get(() -> state().address);
  }

  @Override
  public MultiMap headers() {
    return StoredHeaders.toMultiMap(facade.guard.get(() -> lastSeen.headers));
  }

  @Override
  public Map<String, String> cookies() {
    return StoredHeaders.cookies(headers());
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ClientImpl client && client.id.equals(id);
  }

  @Override
  public int hashCode() {
    return id.hashCode();
  }

  @Override
  public String toString() {
    return "client " + id;
  }
}
