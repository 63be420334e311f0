package io.nowbridge.impl.namespace;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads and changes trees of values, by the rules that pages use for {@code set} and {@code del}.
 */
public final class Trees {
  /** No value, as opposed to a null one. */
  public static final Object ABSENT = new Object();

  /** A write by index cannot make an array longer than this, so that padding is bounded. */
  static final int MAX_PADDED_LENGTH = 65_536;

  private static final int MAX_INDEX_DIGITS = 9;

  private Trees() {}

  public static @Nullable Object at(@Nullable Object tree, Path path) {
    Object node = tree;
    for (int i = 0; i < path.size(); i++) {
      node = child(node, path.key(i));
    }
    return node;
  }

  public static @Nullable Object child(@Nullable Object tree, String key) {
    if (tree instanceof Map<?, ?>) {
      return asMap(tree).getOrDefault(key, ABSENT);
    }
    if (tree instanceof List<?> items) {
      int index = index(key);
      return index >= 0 && index < items.size() ? items.get(index) : ABSENT;
    }
    return ABSENT;
  }

  /** An item of a list, or null if it has none at that index. */
  public static @Nullable Object itemOrNull(@Nullable Object list, int index) {
    List<@Nullable Object> items = asList(list);
    return index >= 0 && index < items.size() ? items.get(index) : null;
  }

  /** The key as an array index, or -1. */
  static int index(String key) {
    int digits = key.length();
    if (digits == 0 || digits > MAX_INDEX_DIGITS || (digits > 1 && key.charAt(0) == '0')) {
      return -1;
    }
    for (int i = 0; i < digits; i++) {
      if (key.charAt(i) < '0' || key.charAt(i) > '9') {
        return -1;
      }
    }
    return Integer.parseInt(key);
  }

  public static boolean isContainer(@Nullable Object tree) {
    // Text is the usual leaf, and a test for a class costs less than one for an interface.
    return !(tree instanceof String) && (tree instanceof List<?> || tree instanceof Map<?, ?>);
  }

  static Object containerOrNew(@Nullable Object tree) {
    return tree != null && isContainer(tree) ? tree : new LinkedHashMap<String, Object>();
  }

  /** The error for a write whose key does not fit an array, or null if it fits. */
  static @Nullable NowException arrayWriteError(Path array, int length, String key) {
    int index = index(key);
    if (index >= 0 && index < Math.max(length, MAX_PADDED_LENGTH)) {
      return null;
    }
    String name = "The array " + ErrorCodes.quote(array);
    return key.matches("[1-9][0-9]*")
        ? new NowException(
            ErrorCodes.TOO_LARGE,
            name + " cannot grow past " + MAX_PADDED_LENGTH + " items by index. Set it whole")
        : ErrorCodes.badArgument(name + " has no key " + ErrorCodes.quote(key));
  }

  /**
   * Puts a value into a container, or removes it if it is {@link #ABSENT}. An array ignores a key
   * that does not fit, so that all replicas treat concurrent writes alike. Code that accepts a
   * write must therefore check {@link LayeredClientView#arrayWriteError} first.
   */
  public static void put(Object container, String key, @Nullable Object value) {
    if (container instanceof Map<?, ?>) {
      if (value == ABSENT) {
        asMap(container).remove(key);
      } else {
        asMap(container).put(key, value);
      }
      return;
    }
    List<@Nullable Object> items = asList(container);
    int index = index(key);
    while (value != ABSENT && items.size() <= index && index < MAX_PADDED_LENGTH) {
      items.add(null);
    }
    if (index >= 0 && index < items.size()) {
      items.set(index, value == ABSENT ? null : value);
    }
  }

  /** Writes into a tree in place and returns it, or the object that had to replace it. */
  public static @Nullable Object write(@Nullable Object tree, Path path, @Nullable Object value) {
    if (path.size() == 0) {
      return value;
    }
    if (value == ABSENT && at(tree, path) == ABSENT) {
      return tree;
    }
    Object container = containerOrNew(tree);
    put(container, path.key(0), write(child(container, path.key(0)), path.drop(1), value));
    return container;
  }

  public static @Nullable Object copy(@Nullable Object tree) {
    if (tree instanceof Map<?, ?>) {
      Map<String, @Nullable Object> copy = new LinkedHashMap<>();
      asMap(tree).forEach((key, value) -> copy.put(key, copy(value)));
      return copy;
    }
    if (tree instanceof List<?> items) {
      List<@Nullable Object> copy = new ArrayList<>(items.size());
      items.forEach(item -> copy.add(copy(item)));
      return copy;
    }
    return tree;
  }

  public static int depth(@Nullable Object tree) {
    if (!isContainer(tree)) {
      return 0;
    }
    int deepest = 0;
    for (Object child : children(tree)) {
      deepest = Math.max(deepest, depth(child));
    }
    return deepest + 1;
  }

  /** How many values a tree has, containers included. */
  public static int count(@Nullable Object tree) {
    int count = 1;
    for (Object child : children(tree)) {
      count += isContainer(child) ? count(child) : 1;
    }
    return count;
  }

  public static void forEachHandle(@Nullable Object tree, Consumer<FunctionHandle> action) {
    if (tree instanceof FunctionHandle handle) {
      action.accept(handle);
    }
    for (Object child : children(tree)) {
      forEachHandle(child, action);
    }
  }

  /** Visits each function handle and its path, in a tree whose own path is {@code at}. */
  public static void forEachHandle(
      Path at, @Nullable Object tree, BiConsumer<Path, FunctionHandle> action) {
    if (tree instanceof FunctionHandle handle) {
      action.accept(at, handle);
    } else if (tree instanceof Map<?, ?>) {
      asMap(tree).forEach((key, child) -> forEachHandleIn(at, key, child, action));
    } else if (tree instanceof List<?> items) {
      for (int i = 0; i < items.size(); i++) {
        forEachHandleIn(at, i, items.get(i), action);
      }
    }
  }

  /** Replaces each function handle in place, in a tree whose own path is {@code at}. */
  public static @Nullable Object replaceHandles(
      Path at,
      @Nullable Object tree,
      BiFunction<Path, FunctionHandle, @Nullable Object> replacement) {
    List<Map.Entry<Path, FunctionHandle>> found = new ArrayList<>();
    forEachHandle(at, tree, (path, handle) -> found.add(Map.entry(path, handle)));
    Object result = tree;
    for (Map.Entry<Path, FunctionHandle> one : found) {
      Object value = replacement.apply(one.getKey(), one.getValue());
      result = write(result, one.getKey().drop(at.size()), value);
    }
    return result;
  }

  private static void forEachHandleIn(
      Path parent, Object key, @Nullable Object child, BiConsumer<Path, FunctionHandle> action) {
    if (child instanceof FunctionHandle || isContainer(child)) {
      forEachHandle(parent.child(key.toString()), child, action);
    }
  }

  /** Whether this is a function, or an object with functions in it and nothing else. */
  public static boolean onlyFunctions(@Nullable Object tree) {
    return tree instanceof FunctionHandle
        || (tree instanceof Map<?, ?> map && map.values().stream().allMatch(Trees::onlyFunctions));
  }

  private static Collection<?> children(@Nullable Object tree) {
    return tree instanceof Map<?, ?> map
        ? map.values()
        : tree instanceof List<?> items ? items : List.of();
  }

  @SuppressWarnings("unchecked") // A tree's map has text keys.
  public static Map<String, @Nullable Object> asMap(@Nullable Object tree) {
    return (Map<String, @Nullable Object>) Objects.requireNonNull(tree);
  }

  @SuppressWarnings("unchecked") // A tree's list holds any objects.
  public static List<@Nullable Object> asList(@Nullable Object tree) {
    return (List<@Nullable Object>) Objects.requireNonNull(tree);
  }
}
