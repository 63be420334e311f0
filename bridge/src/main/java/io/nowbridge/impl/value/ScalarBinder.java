package io.nowbridge.impl.value;

import io.nowbridge.NowException;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.buffer.Buffer;
import java.lang.reflect.Type;
import java.math.BigInteger;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Binds the leaves of a tree. A conversion that would lose or invent something is refused. */
final class ScalarBinder {
  /**
   * Returns null, or throws {@link ArithmeticException} or {@link DateTimeException}, to refuse.
   */
  private interface Conversion {
    @Nullable Object apply(Object leaf);
  }

  private static final Map<Class<?>, Conversion> CONVERSIONS = new HashMap<>();

  static {
    add(from(String.class, text -> text), String.class, CharSequence.class);
    add(from(Boolean.class, flag -> flag), Boolean.class, boolean.class);
    add(ScalarBinder::character, Character.class, char.class);
    add(from(Number.class, number -> number), Number.class);
    add(whole(BigInteger::byteValueExact), Byte.class, byte.class);
    add(whole(BigInteger::shortValueExact), Short.class, short.class);
    add(whole(BigInteger::intValueExact), Integer.class, int.class);
    add(whole(BigInteger::longValueExact), Long.class, long.class);
    add(whole(number -> number), BigInteger.class);
    add(from(Number.class, ScalarBinder::toDouble), Double.class, double.class);
    add(from(Number.class, ScalarBinder::toFloat), Float.class, float.class);
    add(from(byte[].class, bytes -> bytes), byte[].class);
    add(from(byte[].class, Buffer::buffer), Buffer.class);
    add(time(time -> time), Instant.class);
    add(time(Date::from), Date.class);
    add(time(time -> time.atOffset(ZoneOffset.UTC)), OffsetDateTime.class);
    add(time(time -> time.atZone(ZoneOffset.UTC)), ZonedDateTime.class);
    add(from(String.class, LocalDate::parse), LocalDate.class);
    add(from(String.class, LocalTime::parse), LocalTime.class);
    add(from(String.class, LocalDateTime::parse), LocalDateTime.class);
    add(from(String.class, Duration::parse), Duration.class);
    add(from(RemoteFunction.class, function -> function), RemoteFunction.class);
    List.of(NowException.class, RuntimeException.class, Exception.class, Throwable.class)
        .forEach(type -> add(from(NowException.class, error -> error), type));
  }

  private ScalarBinder() {}

  /** Whether a value is immutable and already a tree. */
  static boolean isPlain(Object value) {
    return value instanceof String
        || value instanceof Integer
        || value instanceof Boolean
        || value instanceof Long
        || value instanceof Double;
  }

  static Set<Class<?>> types() {
    return CONVERSIONS.keySet();
  }

  /** The leaf as one of {@link #types()}; null if it does not fit, and for any other type. */
  static @Nullable Object convert(Object leaf, Type type) {
    if (leaf.getClass() == type || (type == int.class && leaf instanceof Integer)) {
      return leaf;
    }
    Conversion conversion = type instanceof Class<?> known ? CONVERSIONS.get(known) : null;
    try {
      return conversion == null ? null : conversion.apply(leaf);
    } catch (ArithmeticException | DateTimeException e) {
      return null;
    }
  }

  private static void add(Conversion conversion, Class<?>... types) {
    for (Class<?> type : types) {
      CONVERSIONS.put(type, conversion);
    }
  }

  private static <T> Conversion from(Class<T> kind, Function<T, Object> convert) {
    return leaf -> kind.isInstance(leaf) ? convert.apply(kind.cast(leaf)) : null;
  }

  private static Conversion whole(Function<BigInteger, Object> narrow) {
    return from(Number.class, number -> narrow.apply(toWhole(number)));
  }

  /** ISO text counts as a date too, since that is how one travels in the event bus's JSON. */
  private static Conversion time(Function<Instant, Object> convert) {
    Conversion fromInstant = from(Instant.class, convert);
    return leaf -> fromInstant.apply(leaf instanceof String text ? Instant.parse(text) : leaf);
  }

  private static @Nullable Object character(Object leaf) {
    return leaf instanceof String text && text.length() == 1 ? text.charAt(0) : null;
  }

  private static BigInteger toWhole(Number number) {
    if (number instanceof BigInteger big) {
      return big;
    }
    // Past 2^53 a double may already have been rounded; such a number must come as a BigInt.
    if (number instanceof Double real
        && (real != Math.rint(real) || Math.abs(real) > WireJsonWriter.MAX_SAFE_INTEGER)) {
      throw new ArithmeticException("Not a whole number");
    }
    return BigInteger.valueOf(number.longValue());
  }

  private static Double toDouble(Number number) {
    if (!(number instanceof Double) && toWhole(number).abs().bitLength() > 53) {
      throw new ArithmeticException("Too many digits for a double");
    }
    return number.doubleValue();
  }

  private static Float toFloat(Number number) {
    Double wide = toDouble(number);
    if (Double.isFinite(wide) && Float.isInfinite(wide.floatValue())) {
      throw new ArithmeticException("Too large for a float");
    }
    return wide.floatValue();
  }
}
