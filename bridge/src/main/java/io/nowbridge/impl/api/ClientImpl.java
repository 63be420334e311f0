package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.ClientNamespace;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.group.Roster;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.session.Headers;
import io.nowbridge.impl.session.SessionState;
import io.vertx.core.Future;
import io.vertx.core.MultiMap;
import io.vertx.core.json.JsonObject;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A handle to a client: its live state if this node holds it, or else the last that was seen. */
final class ClientImpl implements Client {
  final Node node;
  private final String id;
  private SessionState lastSeen;

  ClientImpl(Node node, SessionState state) {
    this.node = node;
    this.lastSeen = state;
    this.id = state.id;
  }

  /** Call under the lock. */
  SessionState state() {
    lastSeen = Objects.requireNonNullElse(node.stateOf(id), lastSeen);
    return lastSeen;
  }

  /** Whether the state is a copy, which has to be told of this handle's own writes. */
  boolean isCopy() {
    return !node.holds(state());
  }

  @Override
  public String id() {
    return id;
  }

  @Override
  public ClientNamespace now() {
    return new ClientNamespaceImpl(this, 0);
  }

  @Override
  public JsonObject user() {
    return new JsonObject(new UserMap(this));
  }

  @Override
  public Future<Set<String>> groups() {
    return GroupImpl.query(
        node,
        () -> {
          Roster.Listing listing = node.roster.find(id);
          return listing == null ? new HashSet<>() : new HashSet<>(listing.groups());
        });
  }

  @Override
  public Future<Void> kick(String reason) {
    String text = reason.length() > 1_000 ? reason.substring(0, 1_000) : reason;
    return node.awaitTree(
        answer ->
            node.entries.ask(
                Entry.Kind.KICK, id, node.timeout(0), GroupImpl.unlessGone(answer), text),
        tree -> null);
  }

  @Override
  public MultiMap headers() {
    return Headers.toMultiMap(node.lock.get(() -> lastSeen.headers));
  }

  @Override
  public Map<String, String> cookies() {
    return Headers.cookies(headers());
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
