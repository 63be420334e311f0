package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Keeper;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * The open sockets of a node, and those among them that have no session yet. Used under the lock.
 */
public final class Sockets {
  final Basics basics;
  final Keeper keeper;
  final AddressQuotas quotas;

  private final Sessions sessions;
  private final Map<Scope, Set<Connection>> byScope = new LinkedHashMap<>();

  /** When each must have a session. */
  private final Map<Connection, Long> opening = new LinkedHashMap<>();

  private int count;

  public Sockets(Basics basics, Keeper keeper, Sessions sessions) {
    this.basics = basics;
    this.keeper = keeper;
    this.quotas = new AddressQuotas(basics);
    this.sessions = sessions;
  }

  public int count() {
    return count;
  }

  public int count(Scope scope) {
    return byScope.getOrDefault(scope, Set.of()).size();
  }

  public int connectedCount() {
    return count - opening.size();
  }

  /** How many scopes are closing and still have sockets. */
  public long closingScopes() {
    return byScope.keySet().stream().filter(scope -> scope.closing).count();
  }

  /** Sends some of a scope's clients to look for another node. */
  public void drain(Scope scope, long most) {
    byScope.getOrDefault(scope, Set.of()).stream()
        .limit(most)
        .toList()
        .forEach(connection -> connection.close(Farewell.DRAINING));
  }

  void forEach(Consumer<Connection> action) {
    byScope.values().forEach(connections -> connections.forEach(action));
  }

  void add(Connection connection) {
    byScope.computeIfAbsent(connection.scope, scope -> new LinkedHashSet<>()).add(connection);
    opening.put(connection, basics.now() + basics.options().getHelloTimeout());
    quotas.add(connection);
    count++;
  }

  /** The socket has a session now. */
  void opened(Connection connection) {
    opening.remove(connection);
  }

  void remove(Connection connection) {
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
  void allow(Connection connection, long millis) {
    opening.replace(connection, basics.now() + millis);
  }

  /** Closes for good, and ends the session: its client broke the protocol or was refused. */
  void refuse(Connection connection, NowException error) {
    if (!connection.closed) {
      basics.counters().countError(error.code());
    }
    if (connection.session != null) {
      sessions.end(connection.session, Farewell.refusal(error));
    }
    connection.close(Farewell.refusal(error));
  }

  public void tick(long now) {
    quotas.tick();
    opening.forEach(
        (connection, deadline) -> {
          if (now >= deadline) {
            basics.turns().defer(() -> connection.close(Farewell.SILENT));
          }
        });
  }
}
