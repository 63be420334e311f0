package io.nowbridge.impl.value;

import com.fasterxml.jackson.core.Base64Variant;
import com.fasterxml.jackson.core.base.GeneratorBase;
import com.fasterxml.jackson.core.io.IOContext;
import com.fasterxml.jackson.databind.exc.InvalidDefinitionException;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.AsyncResult;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A Jackson generator whose output is one tree. */
final class TreeBuilder extends GeneratorBase {
  private static final BigInteger TOO_MANY_DIGITS = BigInteger.TEN.pow(1000);
  private static final Instant LAST_DATE = Instant.ofEpochMilli(8_640_000_000_000_000L);
  private static final Instant FIRST_DATE = Instant.ofEpochMilli(-LAST_DATE.toEpochMilli());

  /** An array or object that is being filled from {@code source}. */
  private static final class Level {
    final @Nullable Object source;
    final @Nullable Map<String, @Nullable Object> fields;
    final List<@Nullable Object> items;
    String key = "";

    Level(@Nullable Object source, boolean object) {
      this.source = source;
      this.fields = object ? new LinkedHashMap<>() : null;
      this.items = object ? List.of() : new ArrayList<>();
    }
  }

  private final FunctionCodec functions;
  private final int maxDepth;
  private final List<Level> open = new ArrayList<>();
  private @Nullable Object result;

  TreeBuilder(FunctionCodec functions, int maxDepth) {
    super(0, SharedMapper.current(), (IOContext) null);
    this.functions = functions;
    this.maxDepth = maxDepth;
  }

  @Nullable Object build(Object value) {
    try {
      SharedMapper.current().getSerializerProviderInstance().defaultSerializeValue(value, this);
      return result;
    } catch (IOException | RuntimeException e) {
      NowException error = JacksonSetup.ownError(e);
      if (error == null) {
        error =
            e instanceof InvalidDefinitionException invalid && invalid.getType() != null
                ? unsupported(invalid.getType().getRawClass())
                : refused("The value");
        error.addSuppressed(e);
        SharedMapper.explainIfUnknownType(e);
      }
      throw error;
    }
  }

  private NowException unsupported(Class<?> type) {
    boolean nameless = type.isHidden() || type.isAnonymousClass();
    Class<?> named = nameless && type.getInterfaces().length > 0 ? type.getInterfaces()[0] : type;
    return refused("A value of type " + named.getSimpleName());
  }

  private NowException refused(String what) {
    String path =
        open.stream()
            .map(level -> level.fields != null ? level.key : String.valueOf(level.items.size()))
            .collect(Collectors.joining("."));
    return ErrorCodes.badArgument(
        what + (open.isEmpty() ? "" : " at " + ErrorCodes.quote(path)) + " cannot be sent");
  }

  private void add(@Nullable Object tree) {
    if (open.isEmpty()) {
      result = tree;
      return;
    }
    Level level = open.get(open.size() - 1);
    if (level.fields != null) {
      level.fields.put(level.key, tree);
    } else {
      level.items.add(tree);
    }
  }

  @SuppressWarnings("ReferenceEquality") // Detects a cycle by meeting the same source object again.
  private void start(@Nullable Object source, boolean object) {
    for (Level level : open) {
      if (source != null && level.source == source) {
        throw refused("A cycle");
      }
    }
    if (open.size() >= maxDepth) {
      throw new NowException(ErrorCodes.TOO_LARGE, "A value is nested deeper than " + maxDepth);
    }
    open.add(new Level(source, object));
  }

  @Override
  public void writeStartArray() {
    start(null, false);
  }

  @Override
  public void writeStartArray(Object source, int size) {
    start(source, false);
  }

  @Override
  public void writeStartArray(Object source) {
    start(source, false);
  }

  @Override
  public void writeEndArray() {
    add(open.remove(open.size() - 1).items);
  }

  @Override
  public void writeStartObject() {
    start(null, true);
  }

  @Override
  public void writeStartObject(Object source) {
    start(source, true);
  }

  @Override
  public void writeEndObject() {
    add(open.remove(open.size() - 1).fields);
  }

  @Override
  public void writeFieldName(String name) {
    open.get(open.size() - 1).key = name;
  }

  @Override
  public void writeEmbeddedObject(@Nullable Object value) {
    if (value == null || value instanceof NowException) {
      add(value);
    } else if (value instanceof NowFunction || value instanceof RemoteFunction) {
      add(functions.export(value));
    } else if (value instanceof Throwable) {
      add(CallResults.internal());
    } else if (value instanceof Instant time) {
      if (time.isBefore(FIRST_DATE) || time.isAfter(LAST_DATE)) {
        throw refused("A date outside JavaScript's range");
      }
      add(time.truncatedTo(ChronoUnit.MILLIS));
    } else if (value instanceof AsyncResult || value instanceof CompletionStage) {
      throw refused("A future");
    } else if (StreamSource.of(value) != null) {
      throw refused("A stream that is not the whole result of a server function");
    } else {
      throw unsupported(value.getClass());
    }
  }

  @Override
  public void writeString(String text) {
    add(text);
  }

  @Override
  public void writeString(char[] text, int offset, int length) {
    add(new String(text, offset, length));
  }

  @Override
  public void writeBinary(Base64Variant variant, byte[] data, int offset, int length) {
    add(Arrays.copyOfRange(data, offset, offset + length));
  }

  @Override
  public void writeNumber(int number) {
    add(number);
  }

  @Override
  public void writeNumber(long number) {
    add(number);
  }

  @Override
  public void writeNumber(BigInteger number) {
    if (number.abs().compareTo(TOO_MANY_DIGITS) >= 0) {
      throw refused("An integer of over 1,000 digits");
    }
    add(number);
  }

  @Override
  public void writeNumber(double number) {
    add(number);
  }

  @Override
  public void writeNumber(float number) {
    // By way of text, so that 0.1f arrives as 0.1.
    writeNumber(Float.toString(number));
  }

  @Override
  public void writeNumber(BigDecimal number) {
    add(number.doubleValue());
  }

  @Override
  public void writeNumber(String number) {
    add(Double.valueOf(number));
  }

  @Override
  public void writeBoolean(boolean flag) {
    add(flag);
  }

  @Override
  public void writeNull() {
    add(null);
  }

  @Override
  public void writeRaw(String text) {
    throw refused("Raw JSON");
  }

  @Override
  public void writeRaw(String text, int offset, int length) {
    writeRaw(text);
  }

  @Override
  public void writeRaw(char[] text, int offset, int length) {
    writeRaw(new String(text, offset, length));
  }

  @Override
  public void writeRaw(char c) {
    writeRaw(String.valueOf(c));
  }

  @Override
  public void writeRawUTF8String(byte[] text, int offset, int length) {
    writeUTF8String(text, offset, length);
  }

  @Override
  public void writeUTF8String(byte[] text, int offset, int length) {
    add(new String(text, offset, length, StandardCharsets.UTF_8));
  }

  @Override
  public void flush() {}

  @Override
  protected void _releaseBuffers() {}

  @Override
  protected void _verifyValueWrite(String what) {}
}
