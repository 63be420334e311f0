package io.nowbridge.impl.node;

import io.nowbridge.Client;
import io.nowbridge.Handshake;
import io.nowbridge.Interceptor;
import io.nowbridge.Write;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The listeners and guards that the application registered on this node. Used under the lock. */
public final class Hooks {
  /** Hears of a client and the group that it joined or left. */
  public interface Listener extends BiConsumer<String, Client> {}

  /** A validator or watcher of a path. */
  public record OnPath(Path path, Handler<Write> handler) {}

  /** What a listener hears of. The group is null for all groups but everyone. */
  public record Event(boolean isJoin, @Nullable String group) {}

  public final Registry<Function<Handshake, Future<?>>> authenticators = new Registry<>();
  public final Registry<Interceptor> interceptors = new Registry<>();
  public final Registry<OnPath> validators = new Registry<>();
  public final Registry<OnPath> watchers = new Registry<>();

  /** Stays true when the hook's verticle is undeployed, so that the door does not fall open. */
  public boolean mustAuthenticate;

  private final Node node;
  private final Map<Event, Registry<Listener>> listeners = new HashMap<>();

  Hooks(Node node) {
    this.node = node;
  }

  public void listen(Event event, Scope scope, Object key, Listener listener) {
    listeners.computeIfAbsent(event, e -> new Registry<>()).add(scope, key, listener);
  }

  void fire(boolean isJoin, String group, Session session) {
    fire(new Event(isJoin, group), group, session);
    if (!group.equals(SessionState.EVERYONE)) {
      fire(new Event(isJoin, null), group, session);
    }
  }

  private void fire(Event event, String group, Session session) {
    Registry<Listener> registry = listeners.get(event);
    if (registry != null) {
      for (Registry.Item<Listener> item : session.select(registry)) {
        session.dispatch(
            item.scope().context, () -> item.value().accept(group, node.client(session.state)));
      }
    }
  }

  void withdraw(Scope scope) {
    List.of(authenticators, interceptors, validators, watchers).forEach(r -> r.withdraw(scope));
    listeners.values().forEach(registry -> registry.withdraw(scope));
    listeners.values().removeIf(Registry::isEmpty);
  }
}
