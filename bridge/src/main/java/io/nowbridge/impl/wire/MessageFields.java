package io.nowbridge.impl.wire;

import io.nowbridge.NowException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The items of a decoded message. Each getter throws {@code malformed} if the type is wrong. */
public record MessageFields(List<? extends @Nullable Object> items) {
  public static MessageFields of(@Nullable Object tree) {
    if (tree instanceof List<?> items) {
      return new MessageFields(items);
    }
    throw ErrorCodes.malformed("Expected an array");
  }

  /** Makes a list of these items, which may include nulls. */
  public static List<@Nullable Object> row(@Nullable Object... items) {
    return Arrays.asList(items);
  }

  public String type() {
    return text(0);
  }

  public int size() {
    return items.size();
  }

  /** The item, or null past the end. */
  public @Nullable Object get(int index) {
    return index < items.size() ? EncodedValue.treeOf(items.get(index)) : null;
  }

  /** The item with its encoding, which it may have already. */
  public EncodedValue encoded(int index) {
    return items.get(index) instanceof EncodedValue encoded
        ? encoded
        : EncodedValue.whenNeeded(get(index));
  }

  public @Nullable String optionalText(int index) {
    return get(index) == null ? null : text(index);
  }

  public byte[] bytes(int index) {
    return as(index, byte[].class, "bytes");
  }

  public FunctionHandle handle(int index) {
    return as(index, FunctionHandle.class, "a handle");
  }

  public String text(int index) {
    return as(index, String.class, "text");
  }

  public boolean flag(int index) {
    return as(index, Boolean.class, "true or false");
  }

  public NowException error(int index) {
    return as(index, NowException.class, "an error");
  }

  public long integer(int index) {
    Object item = get(index);
    if (item instanceof Integer || item instanceof Long) {
      return ((Number) item).longValue();
    }
    throw wrong(index, "an integer");
  }

  /** An integer that is not negative. */
  public long count(int index) {
    long count = integer(index);
    if (count < 0) {
      throw wrong(index, "a count");
    }
    return count;
  }

  public MessageFields fields(int index) {
    return of(get(index));
  }

  /** An array of arrays. */
  public List<MessageFields> rows(int index) {
    return fields(index).items.stream().map(MessageFields::of).toList();
  }

  @SuppressWarnings("unchecked") // A tree's list holds any objects.
  public List<@Nullable Object> list(int index) {
    return (List<@Nullable Object>) fields(index).items;
  }

  public List<String> texts(int index) {
    MessageFields texts = fields(index);
    List<String> result = new ArrayList<>(texts.size());
    for (int i = 0; i < texts.size(); i++) {
      result.add(texts.text(i));
    }
    return result;
  }

  /** A path other than the root. */
  public Path path(int index) {
    Path path = pathOrRoot(index);
    if (path.size() == 0) {
      throw wrong(index, "a path");
    }
    return path;
  }

  public Callee callee(int index) {
    return get(index) instanceof FunctionHandle handle ? handle : path(index);
  }

  public @Nullable NowException optionalError(int index) {
    return get(index) == null ? null : error(index);
  }

  public Path pathOrRoot(int index) {
    return get(index) instanceof Path path ? path : Path.of(texts(index).toArray(String[]::new));
  }

  @SuppressWarnings("unchecked") // A tree's map has text keys.
  public Map<String, @Nullable Object> map(int index) {
    if (get(index) instanceof Map<?, ?> map) {
      return (Map<String, @Nullable Object>) map;
    }
    throw wrong(index, "an object");
  }

  /** An object whose values are all counts. */
  public Map<String, Long> counts(int index) {
    Map<String, Long> counts = new LinkedHashMap<>();
    map(index).keySet().forEach(key -> counts.put(key, pick(index, key).count(0)));
    return counts;
  }

  /** An object whose values are all text, which is empty if the item is absent. */
  public Map<String, String> optionalTexts(int index) {
    if (get(index) == null) {
      return Map.of();
    }
    Map<String, String> texts = new LinkedHashMap<>();
    map(index).keySet().forEach(key -> texts.put(key, pick(index, key).text(0)));
    return texts;
  }

  /** The values of an object's keys, in the order named. */
  public MessageFields pick(int index, String... keys) {
    Map<String, @Nullable Object> map = map(index);
    List<@Nullable Object> values = new ArrayList<>(keys.length);
    for (String key : keys) {
      values.add(map.get(key));
    }
    return new MessageFields(values);
  }

  private <T> T as(int index, Class<T> type, String expected) {
    Object item = get(index);
    if (type.isInstance(item)) {
      return type.cast(item);
    }
    throw wrong(index, expected);
  }

  private static NowException wrong(int index, String expected) {
    return ErrorCodes.malformed("Item " + index + " of a message is not " + expected);
  }
}
