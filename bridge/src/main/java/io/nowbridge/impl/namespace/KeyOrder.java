package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * When each key of a layer's objects was added. A page that saw the writes lists the keys in that
 * order, so a page that comes later must get them in that order too.
 */
final class KeyOrder {
  private static final Comparator<Key> BY_AGE =
      Comparator.<Key>comparingLong(key -> key.since.time())
          .thenComparing(key -> key.since.origin());

  /** The changes at and below one key. */
  private record Key(Stamp since, List<LayerChange> changes) {}

  private final TreeMap<Path, LayerChange.Birth> births = new TreeMap<>();

  /** Records that a key existed at a given time. */
  void note(Path path, LayerChange.Birth birth) {
    births.merge(
        path, birth, (known, other) -> known.stamp().isAfter(other.stamp()) ? other : known);
  }

  /** Forgets the keys that a write has replaced. A key that is set again keeps its place. */
  void overwrite(LayerChange write) {
    boolean keepsItsKey = write.kind() == LayerChange.Kind.SET;
    Iterator<Map.Entry<Path, LayerChange.Birth>> below =
        births.tailMap(write.path(), !keepsItsKey).entrySet().iterator();
    while (below.hasNext()) {
      Map.Entry<Path, LayerChange.Birth> key = below.next();
      if (!key.getKey().startsWith(write.path())) {
        return;
      }
      if (write.stamp().isAfter(key.getValue().stamp())) {
        below.remove();
      }
    }
  }

  /** Adds to a change the time at which its key was added, if that differs from its own stamp. */
  LayerChange withBirth(LayerChange change) {
    LayerChange.Birth birth =
        change.kind() == LayerChange.Kind.REMOVE ? null : births.get(change.path());
    return birth == null || (!birth.again() && birth.stamp().equals(change.stamp()))
        ? change
        : new LayerChange(change.kind(), change.path(), change.value(), change.stamp(), birth);
  }

  /**
   * Reorders changes that are sorted by path, so that parents come first and keys go oldest first.
   */
  List<LayerChange> arrange(List<LayerChange> changes) {
    List<LayerChange> arranged = new ArrayList<>(changes.size());
    arrange(changes, 0, arranged);
    return arranged;
  }

  private void arrange(List<LayerChange> changes, int depth, List<LayerChange> arranged) {
    List<Key> keys = new ArrayList<>();
    int start = 0;
    while (start < changes.size()) {
      LayerChange first = changes.get(start);
      int end = start + 1;
      if (first.path().size() == depth) {
        arranged.add(withBirth(first));
      } else {
        Path key = first.path().prefix(depth + 1);
        while (end < changes.size() && changes.get(end).path().startsWith(key)) {
          end++;
        }
        keys.add(new Key(since(births.get(key), first), changes.subList(start, end)));
      }
      start = end;
    }
    keys.sort(BY_AGE);
    keys.forEach(key -> arrange(key.changes, depth + 1, arranged));
  }

  private static Stamp since(LayerChange.@Nullable Birth birth, LayerChange first) {
    return birth == null ? first.stamp() : birth.stamp();
  }
}
