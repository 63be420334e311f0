package io.nowbridge.impl.wire;

import io.nowbridge.NowException;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Encodes <em>trees</em>: null, String, Boolean, Integer, Long, Double, BigInteger, Instant,
 * byte[], NowException, FunctionHandle, ClientFunctionId, ServerFunctionMarker, and Lists and Maps
 * of them. A {@link Path} or an {@link EncodedValue} may stand anywhere.
 *
 * <p>Jackson's generator is not used, because a broadcast must splice in bytes that are already
 * encoded.
 */
public final class WireJsonWriter {
  /** The largest integer that a JavaScript number holds exactly. */
  public static final long MAX_SAFE_INTEGER = (1L << 53) - 1;

  static final int MAX_DIGITS = 1_000;
  static final long MAX_DATE_SECONDS = 8_640_000_000_000L;

  private byte[] bytes = new byte[224];
  private int size;

  private WireJsonWriter() {}

  /** One message with its line feed. */
  public static byte[] line(@Nullable Object... items) {
    WireJsonWriter writer = new WireJsonWriter();
    writer.put('[');
    for (Object item : items) {
      writer.write(item);
      writer.put(',');
    }
    writer.end(']');
    writer.put('\n');
    return Arrays.copyOf(writer.bytes, writer.size);
  }

  public static byte[] value(@Nullable Object tree) {
    WireJsonWriter writer = new WireJsonWriter();
    writer.write(tree);
    return Arrays.copyOf(writer.bytes, writer.size);
  }

  private void write(@Nullable Object tree) {
    if (tree instanceof String text) {
      string(text);
    } else if (tree instanceof EncodedValue encoded) {
      reserve(encoded.size());
      System.arraycopy(encoded.bytes(), 0, bytes, size, encoded.size());
      size += encoded.size();
    } else if (tree instanceof Long number) {
      integer(number);
    } else if (tree instanceof Integer number) {
      integer(number);
    } else if (tree == null || tree instanceof Boolean) {
      ascii(String.valueOf(tree));
    } else if (tree instanceof Path path) {
      path(path);
    } else if (tree instanceof Collection<?> items) {
      array(items);
    } else if (tree instanceof Map<?, ?> fields) {
      object(fields);
    } else if (tree instanceof Double number) {
      number(number);
    } else {
      special(tree);
    }
  }

  static boolean isSafe(long number) {
    return -MAX_SAFE_INTEGER <= number && number <= MAX_SAFE_INTEGER;
  }

  private void special(Object tree) {
    if (tree instanceof FunctionHandle) {
      marker("$ref", tree.toString());
    } else if (tree instanceof ClientFunctionId function) {
      marker("$fn", function.id());
    } else if (tree instanceof ServerFunctionMarker) {
      marker("$server", true);
    } else if (tree instanceof Instant time) {
      if (Math.abs(time.getEpochSecond()) > MAX_DATE_SECONDS) {
        throw ErrorCodes.badArgument("The time " + time + " is beyond the range of a Date");
      }
      marker("$date", time.toEpochMilli());
    } else if (tree instanceof byte[] data) {
      marker("$bytes", Base64.getEncoder().encodeToString(data));
    } else if (tree instanceof BigInteger number) {
      if (number.abs().toString().length() > MAX_DIGITS) {
        throw ErrorCodes.badArgument("An integer may have " + MAX_DIGITS + " digits");
      }
      marker("$big", tree.toString());
    } else if (tree instanceof NowException error) {
      Map<String, Object> fields = new LinkedHashMap<>();
      fields.put("name", error.name());
      fields.put("message", Objects.toString(error.getMessage(), ""));
      fields.put("code", error.code());
      Duration wait = error.retryAfter();
      if (wait != null) {
        fields.put("retryAfter", wait.toMillis());
      }
      marker("$error", fields);
    } else {
      throw new IllegalArgumentException("Not a tree: " + tree.getClass().getName());
    }
  }

  private void integer(long number) {
    if (!isSafe(number)) {
      marker("$big", Long.toString(number));
      return;
    }
    if (number < 0) {
      put('-');
    }
    long rest = Math.abs(number);
    int digits = 1;
    for (long power = 10; power <= rest; power *= 10) {
      digits++;
    }
    reserve(digits);
    for (int i = size + digits - 1; i >= size; i--, rest /= 10) {
      bytes[i] = (byte) ('0' + rest % 10);
    }
    size += digits;
  }

  private void number(Double number) {
    if (number.equals(-0.0)) {
      marker("$num", "-0");
    } else if (number.isNaN() || number.isInfinite()) {
      marker("$num", number.toString());
    } else {
      ascii(number.toString());
    }
  }

  private void marker(String key, Object value) {
    put('{');
    string(key);
    put(':');
    write(value);
    put('}');
  }

  private void path(Path path) {
    put('[');
    for (int i = 0; i < path.size(); i++) {
      string(path.key(i));
      put(',');
    }
    end(']');
  }

  private void array(Collection<?> items) {
    put('[');
    for (Object item : items) {
      write(item);
      put(',');
    }
    end(']');
  }

  private void object(Map<?, ?> fields) {
    put('{');
    for (Map.Entry<?, ?> field : fields.entrySet()) {
      String key = (String) field.getKey();
      string(key.startsWith("$") ? "$" + key : key);
      put(':');
      write(field.getValue());
      put(',');
    }
    end('}');
  }

  private void end(char bracket) {
    if (bytes[size - 1] == ',') {
      size--;
    }
    put(bracket);
  }

  private void string(String text) {
    put('"');
    int plain = plainPrefix(text);
    if (plain < text.length()) {
      escaped(text, plain);
    }
    put('"');
  }

  /** Writes the text for as long as it is ASCII that needs no escape, and returns how far. */
  private int plainPrefix(String text) {
    reserve(text.length());
    int i = 0;
    for (char c;
        i < text.length() && (c = text.charAt(i)) >= ' ' && c < 0x80 && c != '"' && c != '\\';
        i++) {
      bytes[size + i] = (byte) c;
    }
    size += i;
    return i;
  }

  private void escaped(String text, int from) {
    for (int i = from; i < text.length(); ) {
      int c = text.codePointAt(i);
      i += Character.charCount(c);
      if (c == '"' || c == '\\' || c == '\n') {
        put('\\');
        put(c == '\n' ? 'n' : c);
      } else if (c < 0x20 || (c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE)) {
        ascii("\\u" + Integer.toHexString(0x10000 | c).substring(1));
      } else if (c < 0x80) {
        put(c);
      } else {
        int tail = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
        put((0xff80 >> tail) | (c >> (6 * tail)));
        while (tail-- > 0) {
          put(0x80 | ((c >> (6 * tail)) & 0x3f));
        }
      }
    }
  }

  private void ascii(String text) {
    reserve(text.length());
    for (int i = 0; i < text.length(); i++) {
      bytes[size++] = (byte) text.charAt(i);
    }
  }

  private void put(int octet) {
    reserve(1);
    bytes[size++] = (byte) octet;
  }

  private void reserve(int more) {
    if (size + more > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(size + more + 64, bytes.length * 2));
    }
  }
}
