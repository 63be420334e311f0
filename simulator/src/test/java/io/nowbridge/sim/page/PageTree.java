package io.nowbridge.sim.page;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A page's copy of {@code now}, and the protocol's rules for changing it. */
public final class PageTree {
  final Map<String, @Nullable Object> root = new TreeMap<>();

  /** The value itself, which the caller must not change, or null if there is none. */
  public @Nullable Object get(List<String> path) {
    Object node = root;
    for (String key : path) {
      node = child(node, key);
    }
    return node;
  }

  void set(List<String> path, @Nullable Object value) {
    Object parent = root;
    for (int depth = 0; depth < path.size(); depth++) {
      String key = path.get(depth);
      if (parent instanceof List<?> && index(key) < 0) {
        return;
      }
      Object old = child(parent, key);
      Object next =
          depth == path.size() - 1
              ? value
              : old instanceof Map<?, ?> || old instanceof List<?> ? old : new TreeMap<>();
      put(parent, key, next);
      parent = next;
    }
  }

  void delete(List<String> path) {
    if (get(path.subList(0, path.size() - 1)) instanceof Map<?, ?> parent) {
      parent.remove(path.get(path.size() - 1));
    }
  }

  void splice(List<String> path, int start, int count, List<?> items) {
    List<@Nullable Object> array = asList(get(path));
    array.subList(start, start + count).clear();
    array.addAll(start, items);
  }

  private static @Nullable Object child(@Nullable Object parent, String key) {
    if (parent instanceof List<?> items) {
      int index = index(key);
      return index >= 0 && index < items.size() ? items.get(index) : null;
    }
    return parent instanceof Map<?, ?> fields ? fields.get(key) : null;
  }

  @SuppressWarnings("unchecked") // A tree's objects have text keys.
  private static void put(Object parent, String key, @Nullable Object value) {
    if (parent instanceof Map<?, ?>) {
      ((Map<String, @Nullable Object>) parent).put(key, value);
      return;
    }
    List<@Nullable Object> items = asList(parent);
    while (items.size() <= index(key)) {
      items.add(null);
    }
    items.set(index(key), value);
  }

  @SuppressWarnings("unchecked") // A tree's arrays hold any values.
  private static List<@Nullable Object> asList(@Nullable Object array) {
    return (List<@Nullable Object>) Objects.requireNonNull(array);
  }

  private static int index(String key) {
    return Character.isDigit(key.charAt(0)) ? Integer.parseInt(key) : -1;
  }

  /** A copy that can be changed, with each leaf replaced. */
  static @Nullable Object copy(@Nullable Object tree, Function<Object, Object> leaves) {
    if (tree instanceof Map<?, ?> fields) {
      Map<String, @Nullable Object> copy = new TreeMap<>();
      fields.forEach((key, value) -> copy.put((String) key, copy(value, leaves)));
      return copy;
    }
    if (tree instanceof List<?> items) {
      List<@Nullable Object> copy = new ArrayList<>();
      items.forEach(item -> copy.add(copy(item, leaves)));
      return copy;
    }
    return tree == null ? null : leaves.apply(tree);
  }
}
