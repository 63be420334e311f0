package io.nowbridge.impl.client;

import static io.nowbridge.impl.namespace.Trees.ABSENT;

import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The client's copy of its namespace, and which parts of it the client wrote. */
final class NamespaceReplica {
  private enum Claim {
    WRITTEN,
    REWRITTEN,
    /** The last write was refused, and the value that comes back is the client's earlier one. */
    REVERTING
  }

  private final Map<String, @Nullable Object> root = new LinkedHashMap<>();

  /** The paths that the client wrote, and the server has not overwritten since. */
  private final NavigableMap<Path, Claim> own = new TreeMap<>();

  /** The number of the last message that wrote under each top-level key. */
  private final Map<String, Long> lastWrite = new HashMap<>();

  /** The client's functions that are stored in the namespace, or null until they are recomputed. */
  private @Nullable Set<ClientFunctionId> standing;

  @Nullable Object get(Path path) {
    Object found = find(path);
    return found == ABSENT ? null : found;
  }

  boolean holds(ClientFunctionId function) {
    if (standing == null) {
      standing = new HashSet<>();
      collectFunctions(root, standing);
    }
    return standing.contains(function);
  }

  /** Throws unless every array on the way has the item that the path names. */
  void checkWritable(Path path, boolean removing) {
    for (int i = 1; i < path.size(); i++) {
      if (find(path.prefix(i)) instanceof List
          && (find(path.prefix(i + 1)) == ABSENT || (removing && i == path.size() - 1))) {
        throw ErrorCodes.badArgument(
            "To add or remove an item, set the whole array " + ErrorCodes.quote(path.prefix(i)));
      }
    }
  }

  /** The client's own write, made in the message with this number. ABSENT deletes. */
  void write(Path path, @Nullable Object value, long number) {
    apply(path, value);
    lastWrite.put(path.key(0), number);
    claimsAt(path).keySet().removeIf(claimed -> find(claimed) == ABSENT);
    if (value != ABSENT || !outermostArray(path).equals(path)) {
      own.merge(outermostArray(path), Claim.WRITTEN, (earlier, now) -> Claim.REWRITTEN);
    }
  }

  /** The server's write. ABSENT deletes. */
  void overwrite(Path path, @Nullable Object value) {
    apply(path, value);
    claimsAt(path).clear();
  }

  void refused(Path path) {
    own.computeIfPresent(
        outermostArray(path), (key, claim) -> claim == Claim.WRITTEN ? null : Claim.REVERTING);
  }

  /** Lets the next state replace this key, for a write that will not be sent after all. */
  void withdrew(Path path) {
    refused(path);
    lastWrite.remove(path.key(0));
  }

  /** Forgets the writes up to a number, which the server has. */
  void settle(long number) {
    lastWrite.values().removeIf(written -> written <= number);
  }

  /** The client's own values, to send to a new session. No path is below another. */
  Map<Path, @Nullable Object> ownValues() {
    own.keySet().removeIf(path -> find(path) == ABSENT);
    Map<Path, @Nullable Object> values = new LinkedHashMap<>();
    Path previous = null;
    for (Path path : own.keySet()) {
      if ((previous == null || !path.startsWith(previous))
          && get(path) != ServerFunctionMarker.MARKER) {
        values.put(path, withoutServerFunctions(get(path)));
        previous = path;
      }
    }
    return values;
  }

  /** Applies a {@code state} message, and returns the keys that it replaced. */
  List<String> replace(
      long received, Map<String, @Nullable Object> values, @Nullable Collection<String> keys) {
    List<String> replaced = new ArrayList<>(keys != null ? keys : values.keySet());
    if (keys == null) {
      root.keySet().stream().filter(key -> !values.containsKey(key)).forEach(replaced::add);
    }
    replaced.removeIf(key -> lastWrite.getOrDefault(key, 0L) > received);
    replaced.forEach(key -> replace(key, values.getOrDefault(key, ABSENT)));
    return replaced;
  }

  private void replace(String key, @Nullable Object value) {
    Map<Path, Claim> claims = claimsAt(Path.of(key));
    claims
        .entrySet()
        .removeIf(
            claim ->
                claim.getValue() != Claim.REVERTING
                    && !same(find(claim.getKey()), Trees.at(value, claim.getKey().drop(1))));
    claims.replaceAll((path, claim) -> claim == Claim.REVERTING ? Claim.REWRITTEN : claim);
    apply(Path.of(key), value);
  }

  private void apply(Path path, @Nullable Object value) {
    if (standing != null && movesFunctions(path, value)) {
      standing = null;
    }
    if (value != ABSENT || find(path.prefix(path.size() - 1)) instanceof Map) {
      Trees.write(root, path, value);
    }
  }

  private boolean movesFunctions(Path path, @Nullable Object value) {
    Set<ClientFunctionId> moved = new HashSet<>();
    collectFunctions(value, moved);
    collectFunctions(find(path), moved);
    return !moved.isEmpty()
        || IntStream.range(1, path.size())
            .anyMatch(size -> find(path.prefix(size)) instanceof ClientFunctionId);
  }

  /** The claims at and below a path, as a view. */
  private Map<Path, Claim> claimsAt(Path path) {
    return own.subMap(path, path.prefix(path.size() - 1).child(path.last() + '\0'));
  }

  /** An array is owned whole, since an item means nothing without the others. */
  private Path outermostArray(Path path) {
    int size = 1;
    while (size < path.size() && !(find(path.prefix(size)) instanceof List)) {
      size++;
    }
    return path.prefix(size);
  }

  private @Nullable Object find(Path path) {
    return Trees.at(root, path);
  }

  /** By their encodings, since bytes and errors have no {@code equals}. */
  private static boolean same(@Nullable Object a, @Nullable Object b) {
    return a != ABSENT
        && b != ABSENT
        && (Objects.equals(a, b)
            || Arrays.equals(WireJsonWriter.value(a), WireJsonWriter.value(b)));
  }

  private static void collectFunctions(@Nullable Object tree, Set<ClientFunctionId> found) {
    if (tree instanceof ClientFunctionId function) {
      found.add(function);
    } else if (tree instanceof Map<?, ?> fields) {
      collectFunctions(fields.values(), found);
    } else if (tree instanceof Collection<?> items) {
      items.forEach(item -> collectFunctions(item, found));
    }
  }

  private static @Nullable Object withoutServerFunctions(@Nullable Object tree) {
    if (tree instanceof List<?> items) {
      return items.stream().map(NamespaceReplica::withoutServerFunctions).toList();
    }
    if (!(tree instanceof Map<?, ?> fields)) {
      return tree == ServerFunctionMarker.MARKER ? null : tree;
    }
    Map<Object, @Nullable Object> copy = new LinkedHashMap<>();
    fields.forEach(
        (key, value) -> {
          if (value != ServerFunctionMarker.MARKER) {
            copy.put(key, withoutServerFunctions(value));
          }
        });
    return copy;
  }
}
