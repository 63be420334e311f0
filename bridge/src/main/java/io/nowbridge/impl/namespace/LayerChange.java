package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One write to a shared layer. Its value is never changed in place.
 *
 * @param birth when its key was added, if that is not the time of the stamp
 */
public record LayerChange(
    Kind kind, Path path, @Nullable Object value, Stamp stamp, @Nullable Birth birth) {
  /**
   * When a key was added to its object.
   *
   * @param again whether the key was removed from a value set above it, and so lost its position
   *     there
   */
  public record Birth(Stamp stamp, boolean again) {}

  public LayerChange(Kind kind, Path path, @Nullable Object value, Stamp stamp) {
    this(kind, path, value, stamp, null);
  }

  /** What a change does at its path. */
  public enum Kind {
    SET,
    REMOVE,
    /** Something was set below this path, so it holds an object even after that is removed. */
    BRANCH
  }

  public List<@Nullable Object> toTree() {
    if (birth == null) {
      return MessageFields.row(kind.name(), path, value, stamp.time(), stamp.origin());
    }
    List<@Nullable Object> born =
        MessageFields.row(birth.stamp.time(), birth.stamp.origin(), birth.again);
    return MessageFields.row(kind.name(), path, value, stamp.time(), stamp.origin(), born);
  }

  public static LayerChange fromTree(MessageFields tree) {
    Stamp stamp = new Stamp(tree.integer(3), tree.text(4));
    Birth birth = null;
    if (tree.get(5) instanceof List<?>) {
      MessageFields born = tree.fields(5);
      birth = new Birth(new Stamp(born.integer(0), born.text(1)), born.flag(2));
    }
    return new LayerChange(
        Kind.valueOf(tree.text(0)), tree.pathOrRoot(1), tree.get(2), stamp, birth);
  }
}
