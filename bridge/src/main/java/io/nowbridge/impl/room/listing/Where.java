package io.nowbridge.impl.room.listing;

import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The values that a summary must have. Equal conditions are equal, in whatever order they came. */
public record Where(SortedMap<String, @Nullable Object> values) {
  static final int MAX_BYTES = 1_024;
  private static final int MAX_KEYS = 8;

  /** Throws {@code bad_argument} for a tree that is no condition. Null matches every room. */
  public static Where of(@Nullable Object tree) {
    if (tree == null) {
      return new Where(new TreeMap<>());
    }
    if (!(tree instanceof Map<?, ?> map)
        || map.size() > MAX_KEYS
        || !map.values().stream().allMatch(Where::canMatch)) {
      throw ErrorCodes.badArgument(
          "where must be an object with at most "
              + MAX_KEYS
              + " keys, whose values are text, numbers or booleans");
    }
    if (new EncodedValue(tree).size() > MAX_BYTES) {
      throw ErrorCodes.badArgument("where may be at most " + MAX_BYTES + " bytes");
    }
    return new Where(new TreeMap<>(Trees.asMap(tree)));
  }

  /** One text for each key of an object that a condition could ask for, with its value. */
  static List<String> terms(Map<String, @Nullable Object> object) {
    List<String> terms = new ArrayList<>();
    object.forEach(
        (key, value) -> {
          if (canMatch(value)) {
            // A page cannot tell 1 from 1.0.
            Object plain =
                value instanceof Double real && real == real.longValue()
                    ? (Object) real.longValue()
                    : value;
            terms.add(new String(WireJsonWriter.line(key, plain), StandardCharsets.UTF_8));
          }
        });
    return terms;
  }

  List<String> terms() {
    return terms(values);
  }

  Map<String, @Nullable Object> toTree() {
    return new LinkedHashMap<>(values);
  }

  private static boolean canMatch(@Nullable Object value) {
    return value instanceof String || value instanceof Boolean || value instanceof Number;
  }
}
