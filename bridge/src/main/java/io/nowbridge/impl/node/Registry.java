package io.nowbridge.impl.node;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Things that verticles registered. Each instance of a verticle registers its own copy of a thing,
 * and only one copy may run: that of the instance that holds the client, if it has one.
 */
public final class Registry<T> {
  /** Copies of one thing have equal keys. */
  record Item<T>(Scope scope, Object key, T value) {}

  private final List<Item<T>> items = new ArrayList<>(1);

  /** A listener's class tells its copies from other listeners, since each lambda has its own. */
  public void add(Scope scope, Object key, T value) {
    items.add(new Item<>(scope, key, value));
  }

  void withdraw(Scope scope) {
    items.removeIf(item -> item.scope == scope);
  }

  void clear() {
    items.clear();
  }

  boolean isEmpty() {
    return items.isEmpty();
  }

  /** One copy of the thing that was registered last. */
  @Nullable Item<T> latest(@Nullable Scope preferred, int hash) {
    return items.isEmpty() ? null : choose(items.get(items.size() - 1), preferred, hash);
  }

  /** One copy of each thing, in the order of registration. */
  List<Item<T>> each(@Nullable Scope preferred, int hash) {
    if (items.isEmpty()) {
      return List.of();
    }
    return items.stream()
        .filter(item -> choose(item, preferred, hash).scope == item.scope)
        .toList();
  }

  private Item<T> choose(Item<T> like, @Nullable Scope preferred, int hash) {
    if (items.size() == 1) {
      return like;
    }
    List<Item<T>> newest = new ArrayList<>();
    for (int i = items.size() - 1; i >= 0; i--) {
      Item<T> item = items.get(i);
      if (item.key.equals(like.key) && item.scope.verticle.equals(like.scope.verticle)) {
        if (item.scope == preferred) {
          return item;
        }
        if (newest.isEmpty() || newest.get(0).scope.deployment.equals(item.scope.deployment)) {
          newest.add(item);
        }
      }
    }
    // Instances start side by side, so each registry has them in another order.
    newest.sort(Comparator.comparingInt(item -> System.identityHashCode(item.scope)));
    return newest.get(Math.floorMod(hash, newest.size()));
  }
}
