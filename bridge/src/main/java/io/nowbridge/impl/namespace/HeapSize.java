package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import java.math.BigInteger;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the heap that decoded values take. Their JSON is no measure of that: a list of empty
 * objects takes twenty times as much.
 */
public final class HeapSize {
  private static final int STRING = 44;
  private static final int NUMBER = 24;
  private static final int MAP = 136;
  private static final int MAP_ENTRY = 48;
  private static final int LIST = 80;
  private static final int LIST_ITEM = 6;
  private static final int OTHER = 160;

  private HeapSize() {}

  /** An encoded value counts both as its tree and as its bytes. */
  public static long of(@Nullable Object tree) {
    if (tree instanceof String text) {
      return STRING + (long) text.length() * (isLatin1(text) ? 1 : 2);
    } else if (tree instanceof Map<?, ?> fields) {
      long size = MAP;
      for (Map.Entry<?, ?> field : fields.entrySet()) {
        size += ofField((String) field.getKey(), field.getValue());
      }
      return size;
    } else if (tree instanceof List<?> items) {
      long size = LIST;
      for (Object item : items) {
        size += ofItem(item);
      }
      return size;
    } else if (tree instanceof Path path) {
      long size = LIST;
      for (int i = 0; i < path.size(); i++) {
        size += ofItem(path.key(i));
      }
      return size;
    }
    return ofOther(tree);
  }

  /** What a key and its value add to an object. An absent value adds nothing. */
  public static long ofField(String key, @Nullable Object value) {
    return value == Trees.ABSENT ? 0 : MAP_ENTRY + of(key) + of(value);
  }

  /** What a value adds to a list. */
  public static long ofItem(@Nullable Object value) {
    return LIST_ITEM + of(value);
  }

  private static long ofOther(@Nullable Object tree) {
    if (tree == null || tree == Trees.ABSENT || tree instanceof Boolean) {
      return 0;
    } else if (tree instanceof EncodedValue encoded) {
      return STRING + encoded.size() + of(encoded.value());
    } else if (tree instanceof byte[] bytes) {
      return (long) NUMBER + bytes.length;
    } else if (tree instanceof BigInteger big) {
      return (long) OTHER + big.bitLength() / Byte.SIZE;
    } else if (tree instanceof Throwable error) {
      return OTHER + of(error.getMessage());
    }
    return tree instanceof Number ? NUMBER : OTHER;
  }

  private static boolean isLatin1(String text) {
    int all = 0;
    for (int i = 0; i < text.length(); i++) {
      all |= text.charAt(i);
    }
    return all <= 0xff;
  }
}
