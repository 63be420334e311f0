package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.Path;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Computes the value at one path by applying the changes at, above and below it. Only a deep fold
 * builds the value. For the arrays above the path it tracks just the lengths, which decide whether
 * a write fits.
 */
final class PathValueFold {
  private static final int NO_ARRAY = -1;

  final Path path;
  final boolean deep;

  /** The arrays' lengths, indexed by prefix size. They leave out padding caused by other items. */
  private final int[] lengths;

  private @Nullable Object value = Trees.ABSENT;

  PathValueFold(Path path, boolean deep) {
    this.path = path;
    this.deep = deep;
    this.lengths = new int[deep ? path.size() : 0];
    Arrays.fill(lengths, NO_ARRAY);
  }

  @Nullable Object value() {
    return value;
  }

  /** The least length of the array at a prefix of the path, or a negative number if none is. */
  int lengthAt(int prefixSize) {
    return lengths[prefixSize];
  }

  void apply(LayerChange change) {
    int size = change.path().size();
    int common = Math.min(size, path.size());
    if (deep && change.kind() != LayerChange.Kind.REMOVE && !makeRoom(common)) {
      return;
    }
    Path below = change.path().drop(common);
    if (change.kind() != LayerChange.Kind.BRANCH) {
      Object written = change.kind() == LayerChange.Kind.REMOVE ? Trees.ABSENT : change.value();
      for (int i = common; i < path.size(); i++) {
        if (deep) {
          lengths[i] = written instanceof List<?> items ? items.size() : NO_ARRAY;
        }
        written = Trees.child(written, path.key(i));
      }
      if (change.birth() != null && change.birth().again()) {
        value = Trees.write(value, below, Trees.ABSENT);
      }
      value = Trees.write(value, below, deep ? Trees.copy(written) : written);
    } else if (size >= path.size()) {
      value = Trees.write(value, below, Trees.containerOrNew(Trees.at(value, below)));
    }
  }

  /** Pads the arrays along the first keys of the path. Returns false if a key does not fit. */
  private boolean makeRoom(int keys) {
    for (int i = 0; i < keys; i++) {
      if (lengths[i] != NO_ARRAY) {
        int index = Trees.index(path.key(i));
        if (index < 0 || index >= Math.max(lengths[i], Trees.MAX_PADDED_LENGTH)) {
          return false;
        }
        lengths[i] = Math.max(lengths[i], index + 1);
      }
    }
    return true;
  }
}
