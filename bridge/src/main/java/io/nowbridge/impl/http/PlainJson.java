package io.nowbridge.impl.http;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** JSON as other programs know it. Of the wire protocol's markers it has only that for bytes. */
final class PlainJson {
  private static final String BYTES = "$bytes";
  private static final ObjectMapper MAPPER =
      JsonMapper.builder()
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .build();

  private PlainJson() {}

  /** An empty body stands for no arguments. */
  static @Nullable Object[] arguments(Buffer body) {
    if (body.length() == 0) {
      return new Object[0];
    }
    if (read(body, "The body") instanceof List<?> args) {
      return args.stream().map(PlainJson::withBytes).toArray();
    }
    throw ErrorCodes.badArgument("The body must be a JSON array of arguments");
  }

  static @Nullable Object read(Buffer json, String what) {
    try {
      return MAPPER.readValue(json.getBytes(), Object.class);
    } catch (IOException e) {
      JsonLocation at = e instanceof JsonProcessingException known ? known.getLocation() : null;
      throw ErrorCodes.malformed(
          what
              + " is not valid JSON in UTF-8"
              + (at == null ? "" : ", at line " + at.getLineNr() + ", column " + at.getColumnNr()));
    }
  }

  static Buffer write(@Nullable Object value) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (JsonGenerator out = MAPPER.createGenerator(bytes)) {
      write(value, out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return Buffer.buffer(bytes.toByteArray());
  }

  private static @Nullable Object withBytes(@Nullable Object value) {
    if (value instanceof Map<?, ?> fields) {
      if (fields.size() == 1 && fields.get(BYTES) instanceof String text) {
        try {
          return Base64.getDecoder().decode(text);
        } catch (IllegalArgumentException e) {
          throw ErrorCodes.badArgument("The value of $bytes must be Base64");
        }
      }
      Trees.asMap(fields).replaceAll((key, field) -> withBytes(field));
    } else if (value instanceof List<?>) {
      Trees.asList(value).replaceAll(PlainJson::withBytes);
    }
    return value;
  }

  private static void write(@Nullable Object value, JsonGenerator out) throws IOException {
    if (value instanceof Map<?, ?> fields) {
      out.writeStartObject();
      for (Map.Entry<?, ?> field : fields.entrySet()) {
        out.writeFieldName((String) field.getKey());
        write(field.getValue(), out);
      }
      out.writeEndObject();
    } else if (value instanceof JsonObject object) {
      write(object.getMap(), out);
    } else if (value instanceof Iterable<?> items) {
      out.writeStartArray();
      for (Object item : items) {
        write(item, out);
      }
      out.writeEndArray();
    } else if (value instanceof byte[] bytes) {
      write(Map.of(BYTES, Base64.getEncoder().encodeToString(bytes)), out);
    } else if (value instanceof NowException error) {
      write(
          JsonObject.of("code", error.code(), "message", Objects.toString(error.getMessage(), "")),
          out);
    } else {
      out.writeObject(value instanceof Instant ? value.toString() : value);
    }
  }
}
