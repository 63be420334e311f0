package io.nowbridge.impl.value;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.exc.MismatchedInputException;
import com.fasterxml.jackson.databind.util.TokenBuffer;
import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import java.io.IOException;
import java.lang.reflect.Type;
import java.math.BigInteger;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Converts one tree with Jackson, and rewords its errors so that they reveal no internals. */
final class TreeBinder {
  private final FunctionCodec functions;
  private final ObjectMapper mapper = SharedMapper.current();
  private final TokenBuffer tokens = new TokenBuffer(mapper, false);

  TreeBinder(FunctionCodec functions) {
    this.functions = functions;
  }

  /** Such as {@code List<Point>}. */
  private static String nameOf(Type type) {
    JavaType resolved = SharedMapper.current().constructType(type);
    String name = resolved.getRawClass().getSimpleName();
    List<JavaType> parameters = resolved.getBindings().getTypeParameters();
    return parameters.isEmpty() || resolved.isArrayType()
        ? name
        : parameters.stream()
            .map(TreeBinder::nameOf)
            .collect(Collectors.joining(", ", name + "<", ">"));
  }

  /** The value at the parser, as maps, lists and the leaves that were written. */
  static @Nullable Object read(JsonParser in) throws IOException {
    return switch (in.currentToken()) {
      case VALUE_STRING -> in.getText();
      case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> in.getNumberValue();
      case VALUE_TRUE, VALUE_FALSE -> in.getBooleanValue();
      case START_ARRAY -> readArray(in);
      case START_OBJECT -> readObject(in);
      default -> in.getEmbeddedObject();
    };
  }

  private static Object readArray(JsonParser in) throws IOException {
    List<@Nullable Object> items = new ArrayList<>();
    while (in.nextToken() != JsonToken.END_ARRAY) {
      items.add(read(in));
    }
    return items;
  }

  private static Object readObject(JsonParser in) throws IOException {
    Map<String, @Nullable Object> fields = new LinkedHashMap<>();
    for (String key; (key = in.nextFieldName()) != null; ) {
      in.nextToken();
      fields.put(key, read(in));
    }
    return fields;
  }

  @Nullable Object bind(@Nullable Object tree, Type type) {
    try {
      write(resolve(tree));
      return mapper.readValue(tokens.asParser(), mapper.constructType(type));
    } catch (IOException | RuntimeException e) {
      NowException error = JacksonSetup.ownError(e);
      if (error == null) {
        error = ErrorCodes.badArgument(explain(tree, type, e));
        error.addSuppressed(e);
        SharedMapper.explainIfUnknownType(e);
      }
      throw error;
    }
  }

  private @Nullable Object resolve(@Nullable Object tree) {
    if (tree instanceof FunctionHandle || tree instanceof ClientFunctionId) {
      return functions.resolve(tree);
    }
    return tree instanceof ServerFunctionMarker ? null : tree;
  }

  private void write(@Nullable Object tree) throws IOException {
    if (tree == null) {
      tokens.writeNull();
    } else if (tree instanceof String text) {
      tokens.writeString(text);
    } else if (tree instanceof Boolean flag) {
      tokens.writeBoolean(flag);
    } else if (tree instanceof Integer number) {
      tokens.writeNumber(number);
    } else if (tree instanceof Long number) {
      tokens.writeNumber(number);
    } else if (tree instanceof Double number) {
      tokens.writeNumber(number);
    } else if (tree instanceof BigInteger number) {
      tokens.writeNumber(number);
    } else if (tree instanceof List<?> items) {
      tokens.writeStartArray();
      for (Object item : items) {
        write(resolve(item));
      }
      tokens.writeEndArray();
    } else if (tree instanceof Map<?, ?> fields) {
      writeObject(fields);
    } else {
      tokens.writeEmbeddedObject(tree instanceof byte[] bytes ? bytes.clone() : tree);
    }
  }

  private void writeObject(Map<?, ?> fields) throws IOException {
    tokens.writeStartObject();
    for (Map.Entry<?, ?> field : fields.entrySet()) {
      Object value = resolve(field.getValue());
      if (value != null || field.getValue() == null) {
        tokens.writeFieldName((String) field.getKey());
        write(value);
      }
    }
    tokens.writeEndObject();
  }

  private static String explain(@Nullable Object tree, Type type, Exception failure) {
    List<String> keys = new ArrayList<>();
    Object found = tree;
    if (failure instanceof JsonMappingException mapping) {
      for (JsonMappingException.Reference step : mapping.getPath()) {
        String key = step.getFieldName();
        int index = step.getIndex();
        keys.add(key != null ? key : String.valueOf(index));
        if (found instanceof List<?> items && 0 <= index && index < items.size()) {
          found = items.get(index);
        } else {
          found = key != null && found instanceof Map<?, ?> fields ? fields.get(key) : null;
        }
      }
    }
    String expected = "Expected " + nameOf(type);
    String where = keys.isEmpty() ? "" : " at " + ErrorCodes.quote(String.join(".", keys));
    if (!(failure instanceof MismatchedInputException mismatch)) {
      return expected + ", which cannot be made from the value" + where;
    }
    Class<?> inner = keys.isEmpty() ? null : mismatch.getTargetType();
    String wanted = inner == null ? "" : " with " + inner.getSimpleName();
    return expected + wanted + where + ", but got " + kindOf(found);
  }

  private static String kindOf(@Nullable Object tree) {
    if (tree == null || tree instanceof Boolean || tree instanceof Number) {
      return tree instanceof BigInteger ? "a big integer" : String.valueOf(tree);
    } else if (tree instanceof String) {
      return "text";
    } else if (tree instanceof List) {
      return "an array";
    } else if (tree instanceof Map) {
      return "an object";
    } else if (tree instanceof Instant) {
      return "a date";
    } else if (tree instanceof byte[]) {
      return "bytes";
    }
    return tree instanceof NowException ? "an error" : "a function";
  }
}
