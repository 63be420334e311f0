package io.nowbridge.impl.inspector;

import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.inspector.InspectorQueries.Excerpt;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One leaf of a namespace, as text. The page gets no live value, so a viewer can neither call a
 * client's function nor be sent more than it can show.
 */
public record VariableView(String path, String kind, String text) {
  private static final int MAX_LEAVES = 200;
  private static final int MAX_TEXT = 200;

  static Excerpt<VariableView> list(@Nullable Object namespace) {
    Walk walk = new Walk();
    if (namespace instanceof Map<?, ?> values) {
      walk.enter("", values);
    }
    return new Excerpt<>(walk.leaves, walk.total);
  }

  private static VariableView of(String path, @Nullable Object value) {
    if (value instanceof String text) {
      return new VariableView(path, "string", '"' + shorten(text) + '"');
    }
    if (value instanceof RemoteFunction || value instanceof NowFunction) {
      return new VariableView(path, "function", "function");
    }
    if (value instanceof byte[] bytes) {
      return new VariableView(path, "other", bytes.length + " bytes");
    }
    if (value instanceof NowException error) {
      return new VariableView(path, "other", shorten(error.name() + ": " + error.getMessage()));
    }
    boolean literal =
        value instanceof Number || value instanceof Boolean || value instanceof Instant;
    return new VariableView(path, literal ? "literal" : "other", shorten(String.valueOf(value)));
  }

  private static String shorten(String text) {
    if (text.length() <= MAX_TEXT) {
      return text;
    }
    int end = Character.isLowSurrogate(text.charAt(MAX_TEXT)) ? MAX_TEXT - 1 : MAX_TEXT;
    return text.substring(0, end) + "…";
  }

  private static final class Walk {
    final List<VariableView> leaves = new ArrayList<>();
    int total;

    void enter(String prefix, Map<?, ?> values) {
      values.forEach((key, value) -> visit(prefix, key, value));
    }

    private void visit(String prefix, Object key, @Nullable Object value) {
      // Past the limit only the count matters.
      String path = total < MAX_LEAVES ? shorten(prefix + Namespace.path(key.toString())) : "";
      if (value instanceof Map<?, ?> object && !object.isEmpty()) {
        enter(path + ".", object);
      } else if (value instanceof List<?> array && !array.isEmpty()) {
        for (int index = 0; index < array.size(); index++) {
          visit(path + ".", index, array.get(index));
        }
      } else if (total++ < MAX_LEAVES) {
        leaves.add(of(path, value));
      }
    }
  }
}
