package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.MessageFields;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The stamps of the first and the last of some entries. */
public record StampRange(long first, long last) {
  public StampRange and(StampRange other) {
    return new StampRange(Math.min(first, other.first), Math.max(last, other.last));
  }

  static Map<String, List<Long>> toTree(Map<String, StampRange> spans) {
    Map<String, List<Long>> tree = new LinkedHashMap<>();
    spans.forEach((topic, span) -> tree.put(topic, List.of(span.first, span.last)));
    return tree;
  }

  static Map<String, StampRange> read(Map<String, @Nullable Object> tree) {
    Map<String, StampRange> spans = new LinkedHashMap<>();
    tree.forEach(
        (topic, row) ->
            spans.put(
                topic,
                new StampRange(MessageFields.of(row).count(0), MessageFields.of(row).count(1))));
    return spans;
  }
}
