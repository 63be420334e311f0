package io.nowbridge.impl.wire;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import io.nowbridge.NowException;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Decodes what {@link WireJsonWriter} encodes. Any bad input is a {@code malformed} NowException.
 */
public final class WireJsonReader {
  /** For input from the server or from another node, which wraps values in a few more levels. */
  public static final WireJsonReader TRUSTED = new WireJsonReader(900, marker -> marker);

  private static final Pattern BIG_INTEGER =
      Pattern.compile("-?[0-9]{1," + WireJsonWriter.MAX_DIGITS + "}");
  private static final Pattern ESCAPE =
      Pattern.compile("\\\\(?:\\\\|u([dD][89a-fA-F]\\p{XDigit}{2}))");
  // A shared table of keys would let one client slow down every other's parsing.
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxNameLength(Integer.MAX_VALUE)
                  .maxStringLength(Integer.MAX_VALUE)
                  .build())
          .build();

  private final int maxDepth;
  private final UnaryOperator<Object> functions;

  /**
   * @param functions gives the tree for each {@link ClientFunctionId}, {@link FunctionHandle} and
   *     {@link ServerFunctionMarker} that is read, or throws
   */
  public WireJsonReader(int maxDepth, UnaryOperator<Object> functions) {
    this.maxDepth = maxDepth;
    this.functions = functions;
  }

  public MessageFields line(byte[] bytes) {
    return line(bytes, 0, bytes.length);
  }

  public MessageFields line(byte[] bytes, int offset, int length) {
    return MessageFields.of(value(bytes, offset, length));
  }

  public @Nullable Object value(byte[] bytes, int offset, int length) {
    try (JsonParser parser =
        JSON.createParser(
            unescapeSurrogates(new String(bytes, offset, length, StandardCharsets.UTF_8)))) {
      Object tree = read(parser, parser.nextToken(), 0);
      if (parser.nextToken() != null) {
        throw ErrorCodes.malformed("Text after the end of a message");
      }
      return tree;
    } catch (IOException | IllegalArgumentException e) {
      throw ErrorCodes.malformed("Not valid JSON");
    }
  }

  /** The first items of a line that may be cut short: as many as are whole, up to a count. */
  public MessageFields head(byte[] bytes, int count) {
    List<@Nullable Object> items = new ArrayList<>();
    String text = new String(bytes, StandardCharsets.UTF_8);
    try (JsonParser parser = JSON.createParser(unescapeSurrogates(text))) {
      boolean isArray = parser.nextToken() == JsonToken.START_ARRAY;
      while (isArray && items.size() < count) {
        items.add(read(parser, parser.nextToken(), 1));
      }
      return new MessageFields(items);
    } catch (IOException | IllegalArgumentException | NowException e) {
      return new MessageFields(items);
    }
  }

  /** Jackson refuses an escaped lone surrogate in a key, but takes the character itself. */
  private static String unescapeSurrogates(String json) {
    if (json.indexOf('\\') < 0 || !(json.contains("\\ud") || json.contains("\\uD"))) {
      return json;
    }
    return ESCAPE
        .matcher(json)
        .replaceAll(
            escape ->
                escape.group(1) == null
                    ? Matcher.quoteReplacement(escape.group())
                    : String.valueOf((char) Integer.parseInt(escape.group(1), 16)));
  }

  private @Nullable Object read(JsonParser parser, @Nullable JsonToken token, int depth)
      throws IOException {
    if (token == null) {
      throw ErrorCodes.malformed("An empty message");
    }
    if (token.isStructStart() && depth >= maxDepth) {
      throw new NowException(ErrorCodes.TOO_LARGE, "A message is nested too deeply");
    }
    return switch (token) {
      case VALUE_STRING -> parser.getText();
      case VALUE_NUMBER_INT -> integer(parser);
      case VALUE_NUMBER_FLOAT -> parser.getDoubleValue();
      case VALUE_TRUE, VALUE_FALSE -> parser.getBooleanValue();
      case START_ARRAY -> array(parser, depth + 1);
      case START_OBJECT -> object(parser, depth + 1);
      default -> null;
    };
  }

  private static Object integer(JsonParser parser) throws IOException {
    JsonParser.NumberType type = parser.getNumberType();
    if (type == JsonParser.NumberType.INT) {
      return parser.getIntValue();
    }
    if (type == JsonParser.NumberType.LONG && WireJsonWriter.isSafe(parser.getLongValue())) {
      return parser.getLongValue();
    }
    return parser.getDoubleValue();
  }

  private Object array(JsonParser parser, int depth) throws IOException {
    List<@Nullable Object> items = new ArrayList<>();
    for (JsonToken next; (next = parser.nextToken()) != JsonToken.END_ARRAY; ) {
      items.add(read(parser, next, depth));
    }
    return items;
  }

  private Object object(JsonParser parser, int depth) throws IOException {
    Map<String, @Nullable Object> fields = new LinkedHashMap<>();
    for (String key; (key = parser.nextFieldName()) != null; ) {
      Object value = read(parser, parser.nextToken(), depth);
      if (key.startsWith("$$")) {
        fields.put(key.substring(1), value);
      } else if (!key.startsWith("$")) {
        fields.put(key, value);
      } else if (fields.isEmpty() && parser.nextToken() == JsonToken.END_OBJECT) {
        return marker(key, new MessageFields(Collections.singletonList(value)));
      } else {
        throw ErrorCodes.malformed("A marker with other keys beside it");
      }
    }
    return fields;
  }

  private Object marker(String key, MessageFields content) {
    return switch (key) {
      case "$fn" -> functions.apply(new ClientFunctionId(content.count(0)));
      case "$ref" -> functions.apply(FunctionHandle.parse(content.text(0)));
      case "$server" -> functions.apply(ServerFunctionMarker.MARKER);
      case "$date" -> date(content.integer(0));
      case "$bytes" -> Base64.getDecoder().decode(content.text(0));
      case "$big" -> bigInteger(content.text(0));
      case "$num" -> specialNumber(content.text(0));
      case "$error" -> error(content.pick(0, "name", "code", "message", "retryAfter"));
      default -> throw ErrorCodes.malformed("An unknown marker");
    };
  }

  private static Instant date(long millis) {
    if (Math.abs(millis) > WireJsonWriter.MAX_DATE_SECONDS * 1_000) {
      throw ErrorCodes.malformed("Not a date");
    }
    return Instant.ofEpochMilli(millis);
  }

  private static BigInteger bigInteger(String text) {
    if (!BIG_INTEGER.matcher(text).matches()) {
      throw ErrorCodes.malformed("Not a big integer");
    }
    return new BigInteger(text);
  }

  private static Double specialNumber(String text) {
    return switch (text) {
      case "NaN", "Infinity", "-Infinity", "-0" -> Double.valueOf(text);
      default -> throw ErrorCodes.malformed("Not a special number");
    };
  }

  private static NowException error(MessageFields parts) {
    Duration wait = parts.get(3) == null ? null : Duration.ofMillis(parts.count(3));
    return new NowException(parts.text(0), parts.text(1), parts.text(2), wait);
  }
}
