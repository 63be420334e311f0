package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads an object that a person may have edited. Every error names its field. */
final class NamedFields {
  private final Map<Object, @Nullable Object> unread;

  NamedFields(@Nullable Object tree) {
    if (!(tree instanceof Map<?, ?> fields)) {
      throw ErrorCodes.malformed("It is not a JSON object");
    }
    unread = new LinkedHashMap<>(fields);
  }

  String text(String name) {
    return get(name, it -> it.text(0));
  }

  long count(String name) {
    return get(name, it -> it.count(0));
  }

  /** The reader gets the field's value as item 0. */
  <T extends @Nullable Object> T get(String name, Function<MessageFields, T> reader) {
    if (!unread.containsKey(name)) {
      throw ErrorCodes.malformed("It lacks the field " + name);
    }
    try {
      return reader.apply(new MessageFields(MessageFields.row(unread.remove(name))));
    } catch (NowException e) {
      throw ErrorCodes.malformed("Its field " + name + " is damaged");
    }
  }

  void requireAllRead() {
    if (!unread.isEmpty()) {
      Object first = unread.keySet().iterator().next();
      throw ErrorCodes.malformed("It has the unknown field " + ErrorCodes.quote(first));
    }
  }
}
