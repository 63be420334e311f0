package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One change to a client's own layer. For a splice, the value is the list of items to insert. */
public record Edit(Kind kind, Path path, @Nullable Object value, int start, int deleteCount) {
  /** What an edit does at its path. */
  public enum Kind {
    SET,
    /** Leaves no value, whatever the wider layers hold. */
    DELETE,
    /** Drops the client's own value, so that the wider layers show. */
    INHERIT,
    SPLICE
  }

  public static Edit set(Path path, @Nullable Object value) {
    return new Edit(Kind.SET, path, value, 0, 0);
  }

  public static Edit delete(Path path) {
    return new Edit(Kind.DELETE, path, null, 0, 0);
  }

  public static Edit inherit(Path path) {
    return new Edit(Kind.INHERIT, path, null, 0, 0);
  }

  public List<@Nullable Object> toTree() {
    return Fields.row(kind.name(), path, value, start, deleteCount);
  }

  public static Edit fromTree(Fields tree) {
    return new Edit(
        Kind.valueOf(tree.text(0)),
        tree.path(1),
        tree.get(2),
        (int) tree.count(3),
        (int) tree.count(4));
  }

  /** Splices a copy of the items into an array, and returns those that it removed. */
  List<@Nullable Object> spliceInto(List<@Nullable Object> array) {
    List<@Nullable Object> range = array.subList(start, start + deleteCount);
    List<@Nullable Object> removed = new ArrayList<>(range);
    range.clear();
    array.addAll(start, Trees.asList(Objects.requireNonNull(Trees.copy(value))));
    return removed;
  }

  boolean fits(@Nullable Object array) {
    return array instanceof List<?> items && (long) start + deleteCount <= items.size();
  }
}
