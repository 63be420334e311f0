package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Durability;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * The open sockets of a node, and those among them that have no session yet. Used under the lock.
 */
public final class OpenSockets {
  final NodeContext nodeContext;
  final Durability durability;
  final AddressQuotas quotas;

  private final Sessions sessions;
  private final Map<VerticleScope, Set<PageConnection>> byScope = new LinkedHashMap<>();

  /** When each must have a session. */
  private final Map<PageConnection, Long> opening = new LinkedHashMap<>();

  private int count;

  public OpenSockets(NodeContext nodeContext, Durability durability, Sessions sessions) {
    this.nodeContext = nodeContext;
    this.durability = durability;
    this.quotas = new AddressQuotas(nodeContext);
    this.sessions = sessions;
  }

  public int count() {
    return count;
  }

  public int count(VerticleScope scope) {
    return byScope.getOrDefault(scope, Set.of()).size();
  }

  public int connectedCount() {
    return count - opening.size();
  }

  /** How many scopes are closing and still have sockets. */
  public long closingScopes() {
    return byScope.keySet().stream().filter(scope -> scope.closing).count();
  }

  /** Closes some of a scope's sockets, so that their clients reconnect to another node. */
  public void drain(VerticleScope scope, long most) {
    byScope.getOrDefault(scope, Set.of()).stream()
        .limit(most)
        .toList()
        .forEach(connection -> connection.close(CloseReason.DRAINING));
  }

  void forEach(Consumer<PageConnection> action) {
    byScope.values().forEach(connections -> connections.forEach(action));
  }

  void add(PageConnection connection) {
    byScope.computeIfAbsent(connection.scope, scope -> new LinkedHashSet<>()).add(connection);
    opening.put(connection, nodeContext.now() + nodeContext.options().getHelloTimeout());
    quotas.add(connection);
    count++;
  }

  /** The socket has a session now. */
  void opened(PageConnection connection) {
    opening.remove(connection);
  }

  void remove(PageConnection connection) {
    opening.remove(connection);
    byScope.computeIfPresent(
        connection.scope, (scope, all) -> all.remove(connection) && all.isEmpty() ? null : all);
    quotas.remove(connection);
    count--;
    if (connection.session != null) {
      sessions.socketClosed(connection.session);
    }
  }

  /** Gives a socket without a session so many more milliseconds to get one. */
  void allow(PageConnection connection, long millis) {
    opening.replace(connection, nodeContext.now() + millis);
  }

  /** Closes for good, and ends the session: its client broke the protocol or was refused. */
  void refuse(PageConnection connection, NowException error) {
    if (!connection.closed) {
      nodeContext.counters().countError(error.code());
    }
    if (connection.session != null) {
      sessions.end(connection.session, CloseReason.refusal(error));
    }
    connection.close(CloseReason.refusal(error));
  }

  public void tick(long now) {
    quotas.tick();
    opening.forEach(
        (connection, deadline) -> {
          if (now >= deadline) {
            nodeContext.guard().defer(() -> connection.close(CloseReason.SILENT));
          }
        });
  }
}
