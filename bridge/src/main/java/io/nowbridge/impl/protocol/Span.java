package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.Fields;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The stamps of the first and the last of some entries. */
public record Span(long first, long last) {
  public Span and(Span other) {
    return new Span(Math.min(first, other.first), Math.max(last, other.last));
  }

  static Map<String, List<Long>> toTree(Map<String, Span> spans) {
    Map<String, List<Long>> tree = new LinkedHashMap<>();
    spans.forEach((topic, span) -> tree.put(topic, List.of(span.first, span.last)));
    return tree;
  }

  static Map<String, Span> read(Map<String, @Nullable Object> tree) {
    Map<String, Span> spans = new LinkedHashMap<>();
    tree.forEach(
        (topic, row) ->
            spans.put(topic, new Span(Fields.of(row).count(0), Fields.of(row).count(1))));
    return spans;
  }
}
