package io.nowbridge.sim.app;

import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Dotted paths in trees of maps, written apart from the code that is under test. */
final class JsonTrees {
  static final Object ABSENT = new Object();

  private JsonTrees() {}

  static @Nullable Object at(@Nullable Object tree, String path) {
    Object node = tree;
    for (String key : path.split("\\.", -1)) {
      if (!(node instanceof Map<?, ?> fields && fields.containsKey(key))) {
        return ABSENT;
      }
      node = fields.get(key);
    }
    return node;
  }

  /** A tree like this one, with a value at a path. */
  static Map<String, @Nullable Object> with(
      @Nullable Object tree, String path, @Nullable Object value) {
    Map<String, @Nullable Object> copy = fieldsOf(tree);
    int dot = path.indexOf('.');
    String key = dot < 0 ? path : path.substring(0, dot);
    copy.put(key, dot < 0 ? value : with(copy.get(key), path.substring(dot + 1), value));
    return copy;
  }

  /** Whether a value at this path would replace something in the tree. */
  static boolean occupies(Object tree, String path) {
    for (int dot = path.indexOf('.'); dot > 0; dot = path.indexOf('.', dot + 1)) {
      Object above = at(tree, path.substring(0, dot));
      if (above != ABSENT && !(above instanceof Map<?, ?>)) {
        return true;
      }
    }
    return at(tree, path) != ABSENT;
  }

  /** A shallow copy, which is empty for anything but an object. */
  static Map<String, @Nullable Object> fieldsOf(@Nullable Object tree) {
    Map<String, @Nullable Object> copy = new TreeMap<>();
    if (tree instanceof Map<?, ?> fields) {
      fields.forEach((key, value) -> copy.put((String) key, value));
    }
    return copy;
  }
}
