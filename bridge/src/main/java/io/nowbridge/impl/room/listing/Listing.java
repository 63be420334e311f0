package io.nowbridge.impl.room.listing;

import io.nowbridge.impl.wire.MessageFields;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One room in a directory.
 *
 * @param free how many more members it may take, as far as is known
 */
record Listing(String id, long members, long free, Map<String, @Nullable Object> summary) {
  static Listing read(String id, @Nullable Object tree) {
    MessageFields row = MessageFields.of(tree);
    return new Listing(id, row.count(0), row.count(1), row.map(2));
  }

  Object toTree() {
    return List.of(members, free, summary);
  }

  /** The room as pages see it. */
  Map<String, Object> item() {
    Map<String, Object> item = new LinkedHashMap<>();
    item.put("id", id);
    item.put("members", members);
    item.put("summary", summary);
    return item;
  }
}
