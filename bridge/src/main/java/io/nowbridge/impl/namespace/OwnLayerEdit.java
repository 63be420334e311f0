package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One change to a client's own layer. For a splice, the value is the list of items to insert. */
public record OwnLayerEdit(
    Kind kind, Path path, @Nullable Object value, int start, int deleteCount) {
  /** What an edit does at its path. */
  public enum Kind {
    SET,
    /** Leaves no value, whatever the wider layers hold. */
    DELETE,
    /** Drops the client's own value, so that the wider layers show. */
    INHERIT,
    SPLICE
  }

  public static OwnLayerEdit set(Path path, @Nullable Object value) {
    return new OwnLayerEdit(Kind.SET, path, value, 0, 0);
  }

  public static OwnLayerEdit delete(Path path) {
    return new OwnLayerEdit(Kind.DELETE, path, null, 0, 0);
  }

  public static OwnLayerEdit inherit(Path path) {
    return new OwnLayerEdit(Kind.INHERIT, path, null, 0, 0);
  }

  public List<@Nullable Object> toTree() {
    return MessageFields.row(kind.name(), path, value, start, deleteCount);
  }

  public static OwnLayerEdit fromTree(MessageFields tree) {
    return new OwnLayerEdit(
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
