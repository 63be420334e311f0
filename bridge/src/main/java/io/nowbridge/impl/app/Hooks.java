package io.nowbridge.impl.app;

import io.nowbridge.Handshake;
import io.nowbridge.Interceptor;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.HybridClock;
import io.vertx.core.Future;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The listeners and guards that the application registered on this node. Used under the lock. */
public final class Hooks {
  /** Is told of a client and the group that it joined or left. */
  public interface Listener extends BiConsumer<String, SessionState> {}

  /** Decides whether a connection may have a session. */
  public interface Authenticator extends Function<Handshake, Future<?>> {}

  /** What a listener hears of. The group is null for all groups but everyone. */
  public record Event(boolean isJoin, @Nullable String group) {}

  /** How to remove a registration from the table that it is in. */
  private record Undo(
      Object source,
      @Nullable String group,
      Runnable remove,
      Supplier<List<? extends PerInstanceRegistry.Item<?>>> otherCopies) {}

  public final PathHooks validators = new PathHooks();
  public final PathHooks watchers = new PathHooks();

  private final HybridClock clock;
  private final PerInstanceRegistry<Authenticator> authenticators = new PerInstanceRegistry<>();
  private final Map<Boolean, PerInstanceRegistry<Interceptor>> interceptors = new HashMap<>();
  private final Map<Event, PerInstanceRegistry<Listener>> listeners = new HashMap<>();
  private final Map<PerInstanceRegistry.Item<?>, Undo> undos = new LinkedHashMap<>();
  private final IdentityHashMap<Object, Set<PerInstanceRegistry.Item<?>>> bySource =
      new IdentityHashMap<>();
  private final Map<String, Set<PerInstanceRegistry.Item<?>>> byGroup = new HashMap<>();
  private boolean mustAuthenticate;

  public Hooks(HybridClock clock) {
    this.clock = clock;
  }

  public void authenticate(VerticleScope scope, Object source, Authenticator hook) {
    mustAuthenticate = true;
    authenticators.add(scope, source.getClass(), hook, clock.next());
  }

  public void intercept(VerticleScope scope, Interceptor interceptor) {
    add(interceptors, true, null, scope, interceptor, interceptor);
  }

  /** {@code source} is the application's own object, by which it can be removed. */
  public void listen(Event event, VerticleScope scope, Object source, Listener listener) {
    add(listeners, event, event.group, scope, source, listener);
  }

  public void addTo(PathHooks hooks, VerticleScope scope, Object source, PathHooks.Hook hook) {
    add(hooks.byPath, hook.path(), null, scope, source, hook);
  }

  /**
   * The last hook of each verticle; all of them must admit a client. Returns null if there were
   * hooks but their verticles have been undeployed, so that clients are refused.
   */
  public @Nullable List<PerInstanceRegistry.Item<Authenticator>> authenticators(
      VerticleScope preferred, int hash) {
    Map<Object, PerInstanceRegistry.Item<Authenticator>> last = new LinkedHashMap<>();
    authenticators
        .each(preferred, hash)
        .forEach(item -> last.put(item.scope().instance.identity(), item));
    return mustAuthenticate && last.isEmpty() ? null : List.copyOf(last.values());
  }

  public boolean mustAuthenticate() {
    return mustAuthenticate;
  }

  public boolean hasInterceptors() {
    return !interceptors.isEmpty();
  }

  public List<PerInstanceRegistry.Item<Interceptor>> interceptors(
      @Nullable VerticleScope preferred, int hash) {
    return select(interceptors.get(true), preferred, hash);
  }

  public List<PerInstanceRegistry.Item<Listener>> listeners(
      Event event, @Nullable VerticleScope preferred, int hash) {
    return select(listeners.get(event), preferred, hash);
  }

  /** Removes what was registered with an object, for one group or else everywhere. */
  public void remove(Object source, @Nullable String group) {
    Set<PerInstanceRegistry.Item<?>> candidates =
        group == null ? bySource.get(source) : byGroup.get(group);
    for (PerInstanceRegistry.Item<?> item :
        candidates == null ? List.<PerInstanceRegistry.Item<?>>of() : List.copyOf(candidates)) {
      Undo undo = undos.get(item);
      if (undo != null && undo.source == source) {
        undo.otherCopies.get().forEach(this::remove);
        remove(item);
      }
    }
  }

  /** Removes the listeners that a group had when it was removed. */
  public void clear(String group, long stamp) {
    byGroup.getOrDefault(group, Set.of()).stream()
        .filter(item -> item.stamp < stamp)
        .toList()
        .forEach(this::remove);
  }

  public void withdraw(VerticleScope scope) {
    authenticators.withdraw(scope);
    undos.keySet().stream().filter(item -> item.scope() == scope).toList().forEach(this::remove);
  }

  private static <T> List<PerInstanceRegistry.Item<T>> select(
      @Nullable PerInstanceRegistry<T> registry, @Nullable VerticleScope preferred, int hash) {
    return registry == null ? List.of() : registry.each(preferred, hash);
  }

  private <K, T> void add(
      Map<K, PerInstanceRegistry<T>> table,
      K key,
      @Nullable String group,
      VerticleScope scope,
      Object source,
      T value) {
    PerInstanceRegistry<T> registry = table.computeIfAbsent(key, k -> new PerInstanceRegistry<>());
    PerInstanceRegistry.Item<T> item = registry.add(scope, source.getClass(), value, clock.next());
    Runnable remove =
        () -> {
          registry.remove(item);
          if (registry.isEmpty()) {
            table.remove(key);
          }
        };
    undos.put(item, new Undo(source, group, remove, () -> registry.otherCopies(item)));
    bySource.computeIfAbsent(source, s -> new LinkedHashSet<>(2)).add(item);
    if (group != null) {
      byGroup.computeIfAbsent(group, g -> new LinkedHashSet<>(2)).add(item);
    }
  }

  private void remove(PerInstanceRegistry.Item<?> item) {
    Undo undo = undos.remove(item);
    if (undo != null) {
      undo.remove.run();
      BiFunction<
              Object, Set<PerInstanceRegistry.Item<?>>, @Nullable Set<PerInstanceRegistry.Item<?>>>
          without = (key, items) -> items.remove(item) && items.isEmpty() ? null : items;
      bySource.computeIfPresent(undo.source, without);
      if (undo.group != null) {
        byGroup.computeIfPresent(undo.group, without);
      }
    }
  }
}
