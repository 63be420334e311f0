package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;

/** Indexes a shared layer's changes, for the queries that would otherwise scan all of them. */
final class ChangeIndex {
  private static final Comparator<LayerChange> BY_STAMP =
      Comparator.<LayerChange>comparingLong(change -> change.stamp().time())
          .thenComparing(change -> change.stamp().origin())
          .thenComparing(LayerChange::path);

  /** A path whose last key is an array index, so that writing it may pad the array with nulls. */
  private record Item(Path parent, int index) implements Comparable<Item> {
    @Override
    public int compareTo(Item other) {
      int order = parent.compareTo(other.parent);
      return order != 0 ? order : Integer.compare(index, other.index);
    }
  }

  private final TreeMap<String, NavigableSet<LayerChange>> writesByOrigin = new TreeMap<>();
  private final TreeMap<String, Integer> setsByTopKey = new TreeMap<>();
  private final TreeMap<String, Integer> branchesByTopKey = new TreeMap<>();
  private final TreeMap<Item, Integer> items = new TreeMap<>();

  void add(LayerChange change) {
    if (change.kind() != LayerChange.Kind.BRANCH) {
      writesByOrigin
          .computeIfAbsent(change.stamp().origin(), origin -> new TreeSet<>(BY_STAMP))
          .add(change);
    }
    count(change, 1);
  }

  void remove(LayerChange change) {
    if (change.kind() != LayerChange.Kind.BRANCH) {
      writesByOrigin.computeIfPresent(
          change.stamp().origin(),
          (origin, writes) -> writes.remove(change) && writes.isEmpty() ? null : writes);
    }
    count(change, -1);
  }

  private void count(LayerChange change, int step) {
    Path path = change.path();
    if (change.kind() == LayerChange.Kind.REMOVE || path.size() == 0) {
      return;
    }
    count(
        change.kind() == LayerChange.Kind.SET ? setsByTopKey : branchesByTopKey, path.key(0), step);
    int index = Trees.index(path.last());
    if (index >= 0 && index < Trees.MAX_PADDED_LENGTH) {
      count(items, new Item(path.prefix(path.size() - 1), index), step);
    }
  }

  private static <K> void count(Map<K, Integer> counts, K key, int step) {
    counts.merge(key, step, (count, more) -> count + more == 0 ? null : count + more);
  }

  Set<String> topKeys() {
    Set<String> keys = new LinkedHashSet<>(setsByTopKey.keySet());
    keys.addAll(branchesByTopKey.keySet());
    return keys;
  }

  List<LayerChange> writesAfter(ToLongFunction<String> cursorOfOrigin) {
    List<LayerChange> found = new ArrayList<>();
    writesByOrigin.forEach(
        (origin, writes) -> {
          long cursor = cursorOfOrigin.applyAsLong(origin);
          for (LayerChange write : writes.descendingSet()) {
            if (write.stamp().time() <= cursor) {
              break;
            }
            found.add(write);
          }
        });
    found.sort(BY_STAMP);
    return found;
  }

  /** Tests the items of an array that were written past an index, the last one first. */
  boolean anyItemAfter(Path array, int index, Predicate<Path> test) {
    Item item = items.floorKey(new Item(array, Integer.MAX_VALUE));
    while (item != null && item.parent.equals(array) && item.index > index) {
      if (test.test(array.child(Integer.toString(item.index)))) {
        return true;
      }
      item = items.lowerKey(item);
    }
    return false;
  }
}
