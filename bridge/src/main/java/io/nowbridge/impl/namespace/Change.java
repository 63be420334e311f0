package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One write to a shared layer. Its value is never changed in place. */
public record Change(Kind kind, Path path, @Nullable Object value, Stamp stamp) {
  /** What a change does at its path. */
  public enum Kind {
    SET,
    REMOVE,
    /** Something was set below this path, so it holds an object, even once that has gone again. */
    BRANCH
  }

  public List<@Nullable Object> toTree() {
    return Fields.row(kind.name(), path, value, stamp.time(), stamp.origin());
  }

  public static Change fromTree(Fields tree) {
    Stamp stamp = new Stamp(tree.integer(3), tree.text(4));
    return new Change(Kind.valueOf(tree.text(0)), tree.pathOrRoot(1), tree.get(2), stamp);
  }
}
