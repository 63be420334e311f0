package io.nowbridge.impl.app;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Functions or hooks that verticles registered. Each instance of a verticle registers its own copy,
 * and only one copy may run. The instance that holds the client's socket is preferred.
 */
public final class PerInstanceRegistry<T> {
  /** One registration. Those with lower stamps came first. */
  public static final class Item<T> {
    private final VerticleScope scope;
    private final List<Object> thing;
    private final T value;
    final long stamp;

    private Item(VerticleScope scope, List<Object> thing, T value, long stamp) {
      this.scope = scope;
      this.thing = thing;
      this.value = value;
      this.stamp = stamp;
    }

    /** A copy with another value, which is not registered. */
    public Item<T> withValue(T other) {
      return new Item<>(scope, thing, other, stamp);
    }

    public VerticleScope scope() {
      return scope;
    }

    public T value() {
      return value;
    }
  }

  /** For each thing, the items of each scope; the scope that registered last is last. */
  private final Map<List<Object>, Map<VerticleScope, Set<Item<T>>>> copiesByKey =
      new LinkedHashMap<>(2);

  /** Copies of one thing have equal keys. For a listener that is its class: each lambda has one. */
  public Item<T> add(VerticleScope scope, Object key, T value, long stamp) {
    Item<T> item = new Item<>(scope, List.of(scope.instance.identity(), key), value, stamp);
    Map<VerticleScope, Set<Item<T>>> copies =
        copiesByKey.computeIfAbsent(item.thing, thing -> new LinkedHashMap<>(2));
    Set<Item<T>> items =
        Objects.requireNonNullElseGet(copies.remove(scope), () -> new LinkedHashSet<>(2));
    items.add(item);
    copies.put(scope, items);
    return item;
  }

  void remove(Item<T> item) {
    copiesByKey.computeIfPresent(
        item.thing,
        (thing, copies) -> {
          copies.computeIfPresent(
              item.scope, (scope, items) -> items.remove(item) && items.isEmpty() ? null : items);
          return copies.isEmpty() ? null : copies;
        });
  }

  /** The copies that other instances would run in place of an item, were it removed. */
  List<Item<T>> otherCopies(Item<T> item) {
    Map<VerticleScope, Set<Item<T>>> copies = copiesByKey.getOrDefault(item.thing, Map.of());
    if (copies.getOrDefault(item.scope, Set.of()).size() > 1) {
      return List.of();
    }
    Object deployment = item.scope.instance.deployment();
    return copies.values().stream()
        .flatMap(Set::stream)
        .filter(other -> other != item && other.scope.instance.deployment().equals(deployment))
        .toList();
  }

  public void withdraw(VerticleScope scope) {
    copiesByKey.values().removeIf(copies -> copies.remove(scope) != null && copies.isEmpty());
  }

  public void clear() {
    copiesByKey.clear();
  }

  public boolean isEmpty() {
    return copiesByKey.isEmpty();
  }

  /** One copy of the thing that was registered last. */
  public @Nullable Item<T> latest(@Nullable VerticleScope preferred, int hash) {
    Item<T> latest = null;
    for (Map<VerticleScope, Set<Item<T>>> copies : copiesByKey.values()) {
      for (Item<T> item : choose(copies, preferred, hash)) {
        latest = latest == null || item.stamp > latest.stamp ? item : latest;
      }
    }
    return latest;
  }

  /** One copy of each thing, in the order of registration. */
  public List<Item<T>> each(@Nullable VerticleScope preferred, int hash) {
    if (copiesByKey.isEmpty()) {
      return List.of();
    }
    List<Item<T>> chosen = new ArrayList<>();
    copiesByKey.values().forEach(copies -> chosen.addAll(choose(copies, preferred, hash)));
    chosen.sort(Comparator.comparingLong(item -> item.stamp));
    return chosen;
  }

  private Set<Item<T>> choose(
      Map<VerticleScope, Set<Item<T>>> copies, @Nullable VerticleScope preferred, int hash) {
    Set<Item<T>> own =
        copies.size() == 1 ? copies.values().iterator().next() : copies.get(preferred);
    if (own != null) {
      return own;
    }
    List<VerticleScope> newest = new ArrayList<>(copies.keySet());
    Object deployment = newest.get(newest.size() - 1).instance.deployment();
    newest.removeIf(scope -> !scope.instance.deployment().equals(deployment));
    newest.sort(Comparator.comparingLong(scope -> scope.number));
    return Objects.requireNonNull(copies.get(newest.get(Math.floorMod(hash, newest.size()))));
  }
}
