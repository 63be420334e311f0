package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A group's variables, kept as the changes that no later one has overwritten. The last writer wins,
 * so replicas with the same changes agree in whatever order those came. A change is always later
 * than the writes above it, so applying them in path order gives the value.
 */
public final class SharedLayer {
  /** The outcome of applying a change. */
  public enum Result {
    /** It is the latest at, above and below its path. */
    APPLIED,
    /** Later changes below its path remain. */
    PARTLY_APPLIED,
    /** A later change covers it; it may still have made parents. */
    OVERTAKEN,
    /** It had no effect. */
    KNOWN
  }

  /**
   * The bytes taken by a change's stamp, and by its entries in the tables that order and index it.
   */
  private static final int CHANGE_OVERHEAD = 256;

  private final TreeMap<Path, LayerChange> writes = new TreeMap<>();
  private final TreeMap<Path, LayerChange> branches = new TreeMap<>();
  private final TreeMap<Path, LayerChange> functions = new TreeMap<>();
  private final ChangeIndex index = new ChangeIndex();
  private final KeyOrder order = new KeyOrder();
  private int removals;
  private long heapBytes;

  /** Roughly the heap that its changes take. */
  public long heapBytes() {
    return heapBytes;
  }

  /** Roughly the heap that a change at a path takes in a layer. */
  public static long heapOf(Path path, @Nullable Object value) {
    return CHANGE_OVERHEAD + HeapSize.of(path) + HeapSize.of(value);
  }

  public Result apply(LayerChange change) {
    LayerChange.Birth birth =
        change.birth() != null
            ? change.birth()
            : new LayerChange.Birth(change.stamp(), isBack(change));
    Result result = merge(change);
    if (change.kind() != LayerChange.Kind.REMOVE) {
      noteKeys(change.path(), birth);
    }
    return result;
  }

  /** Whether a change sets a key that was removed from a value above it. */
  private boolean isBack(LayerChange change) {
    LayerChange before = removals == 0 ? null : writes.get(change.path());
    return before != null
        && before.kind() == LayerChange.Kind.REMOVE
        && !setsAround(change.path()).isEmpty();
  }

  /** Notes the keys of a path, down to the first that was replaced or removed since. */
  private void noteKeys(Path path, LayerChange.Birth birth) {
    for (int size = 1; size <= path.size(); size++) {
      Path key = path.prefix(size);
      LayerChange write = writes.get(key);
      boolean isLater = write != null && !birth.stamp().isAfter(write.stamp());
      boolean isSet = write != null && write.kind() == LayerChange.Kind.SET;
      if (size > 1 && (isSet || (!isLater && branches.containsKey(key)))) {
        order.note(key, new LayerChange.Birth(birth.stamp(), birth.again() && size == path.size()));
      }
      if (isLater) {
        return;
      }
    }
  }

  private Result merge(LayerChange change) {
    Path path = change.path();
    if (change.kind() == LayerChange.Kind.BRANCH) {
      return markBranch(path, change.stamp()) ? Result.OVERTAKEN : Result.KNOWN;
    }
    boolean madeParents = false;
    for (int size = 1; change.kind() == LayerChange.Kind.SET && size < path.size(); size++) {
      madeParents |= markBranch(path.prefix(size), change.stamp());
    }
    if (isCovered(path, change.stamp())) {
      return madeParents ? Result.OVERTAKEN : Result.KNOWN;
    }
    boolean laterWrites = dropEarlier(writes, change);
    boolean laterBranches = dropEarlier(branches, change);
    order.overwrite(change);
    writes.put(path, change);
    index.add(change);
    heapBytes += heapOf(path, change.value());
    removals += change.kind() == LayerChange.Kind.REMOVE ? 1 : 0;
    return laterWrites || laterBranches ? Result.PARTLY_APPLIED : Result.APPLIED;
  }

  /** Whether a write at or above the path is as late as the stamp. */
  boolean isCovered(Path path, Stamp stamp) {
    for (int size = 0; size <= path.size() && !writes.isEmpty(); size++) {
      LayerChange above = writes.get(path.prefix(size));
      if (above != null && !stamp.isAfter(above.stamp())) {
        return true;
      }
    }
    return false;
  }

  private boolean markBranch(Path path, Stamp stamp) {
    LayerChange known = branches.get(path);
    if (isCovered(path, stamp) || (known != null && !stamp.isAfter(known.stamp()))) {
      return false;
    }
    LayerChange branch = new LayerChange(LayerChange.Kind.BRANCH, path, null, stamp);
    branches.put(path, branch);
    if (known == null) {
      index.add(branch);
      heapBytes += heapOf(path, null);
    }
    return true;
  }

  private boolean dropEarlier(NavigableMap<Path, LayerChange> changes, LayerChange by) {
    boolean laterRemain = false;
    for (LayerChange old : subtree(changes, by.path())) {
      if (by.stamp().isAfter(old.stamp())) {
        changes.remove(old.path());
        index.remove(old);
        heapBytes -= heapOf(old.path(), old.value());
        removals -= old.kind() == LayerChange.Kind.REMOVE ? 1 : 0;
      } else {
        laterRemain = true;
      }
    }
    return laterRemain;
  }

  /** Forgets an old removal, unless it still takes something out of a value set above it. */
  public void forget(LayerChange removal) {
    if (setsAround(removal.path()).isEmpty() && writes.remove(removal.path(), removal)) {
      index.remove(removal);
      heapBytes -= heapOf(removal.path(), null);
      removals--;
    }
  }

  /** The writes above a path whose values have something at that path. */
  List<LayerChange> setsAround(Path path) {
    List<LayerChange> above =
        path.size() == 0 ? List.of() : on(writes, path.prefix(path.size() - 1), false);
    return above.stream()
        .filter(set -> Trees.at(set.value(), path.drop(set.path().size())) != Trees.ABSENT)
        .toList();
  }

  /** Shows or hides a server function. Functions are not replicated as changes. */
  public void setFunction(Path path, boolean present) {
    if (present) {
      functions.put(
          path,
          new LayerChange(
              LayerChange.Kind.SET, path, ServerFunctionMarker.MARKER, new Stamp(0, "")));
    } else {
      functions.remove(path);
    }
  }

  public Set<Path> functionPaths() {
    return functions.keySet();
  }

  public boolean hasFunctionOn(Path path) {
    return overlaps(functions, path);
  }

  /** Whether this layer affects anything under a top-level key. */
  boolean touches(Path topKey) {
    return hasAtOrBelow(writes, topKey)
        || hasAtOrBelow(branches, topKey)
        || hasAtOrBelow(functions, topKey);
  }

  /** Whether the last write at exactly this path set a value. */
  public boolean isSetAt(Path path) {
    LayerChange write = writes.get(path);
    return write != null && write.kind() == LayerChange.Kind.SET;
  }

  public boolean hasWriteOn(Path path) {
    return overlaps(writes, path);
  }

  /** Whether there is no value and no function, though there may be remembered removals. */
  public boolean isBlank() {
    return writes.size() == removals && branches.isEmpty() && functions.isEmpty();
  }

  public boolean isEmpty() {
    return removals == 0 && isBlank();
  }

  public Set<String> topKeys() {
    Set<String> keys = index.topKeys();
    functions.keySet().forEach(path -> keys.add(path.key(0)));
    return keys;
  }

  /**
   * The writes and removals that are later than the cursor of their origin, oldest first. The cost
   * is that of the result and of one look at each origin.
   */
  public List<LayerChange> changesAfter(ToLongFunction<String> cursorOfOrigin) {
    return index.writesAfter(cursorOfOrigin);
  }

  /** Tests the paths here that could have padded an array past an index. */
  boolean anyPadding(Path array, int pastIndex, Predicate<Path> test) {
    return index.anyItemAfter(array, pastIndex, test)
        || subtree(functions, array).stream().map(LayerChange::path).anyMatch(test);
  }

  /** The writes and branches that are held, in path order. */
  List<LayerChange> changes() {
    return inPathOrder(Path.ROOT, true);
  }

  /** The changes that another replica needs to catch up with this one. */
  public List<LayerChange> toShare() {
    return changesOn(Path.ROOT, true);
  }

  /** The changes at and above a path, and below it if asked, in the order to apply them. */
  List<LayerChange> changesOn(Path path, boolean deep) {
    List<LayerChange> changes = inPathOrder(path, deep);
    return deep && changes.size() > 1 ? order.arrange(changes) : changes;
  }

  private List<LayerChange> inPathOrder(Path path, boolean deep) {
    if (writes.isEmpty() && branches.isEmpty()) {
      return List.of();
    }
    List<LayerChange> changes = on(writes, path, deep);
    changes.addAll(on(branches, path, deep));
    // The sort is stable, so a write stays ahead of the later branch at the same path.
    changes.sort(Comparator.comparing(LayerChange::path));
    return changes;
  }

  List<LayerChange> functionsOn(Path path, boolean deep) {
    return functions.isEmpty() ? List.of() : on(functions, path, deep);
  }

  private static List<LayerChange> on(
      NavigableMap<Path, LayerChange> changes, Path path, boolean deep) {
    List<LayerChange> found = new ArrayList<>(2);
    for (int size = 0; size < path.size() + (deep ? 0 : 1); size++) {
      LayerChange above = changes.get(path.prefix(size));
      if (above != null) {
        found.add(above);
      }
    }
    if (deep) {
      found.addAll(subtree(changes, path));
    }
    return found;
  }

  private static List<LayerChange> subtree(NavigableMap<Path, LayerChange> changes, Path path) {
    List<LayerChange> found = new ArrayList<>();
    for (LayerChange change : changes.tailMap(path).values()) {
      if (!change.path().startsWith(path)) {
        break;
      }
      found.add(change);
    }
    return found;
  }

  private static boolean hasAtOrBelow(NavigableMap<Path, LayerChange> changes, Path path) {
    Path next = changes.ceilingKey(path);
    return next != null && next.startsWith(path);
  }

  private static boolean overlaps(NavigableMap<Path, LayerChange> changes, Path path) {
    return !changes.isEmpty()
        && (hasAtOrBelow(changes, path) || !on(changes, path, false).isEmpty());
  }
}
