package io.nowbridge.impl.config;

import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One key of a JSON configuration, read strictly so that a mistake is named at start. */
public record JsonSetting(String key, @Nullable Object value) {
  public String text() {
    return as(String.class, "text");
  }

  public @Nullable String optionalText() {
    return value == null ? null : text();
  }

  public boolean flag() {
    return as(Boolean.class, "true or false");
  }

  public long integer() {
    Number number = as(Number.class, "a whole number");
    if (number.doubleValue() != (double) number.longValue()) {
      throw wrong("a whole number");
    }
    return number.longValue();
  }

  public int smallInteger() {
    long number = integer();
    if (number != (int) number) {
      throw wrong("at most " + Integer.MAX_VALUE);
    }
    return (int) number;
  }

  public JsonObject object() {
    return as(JsonObject.class, "an object").copy();
  }

  public List<String> texts() {
    return as(JsonArray.class, "a list of texts").stream()
        .map(item -> new JsonSetting(key, item).as(String.class, "a list of texts"))
        .toList();
  }

  public IllegalArgumentException unknown() {
    return new IllegalArgumentException("Unknown option " + ErrorCodes.quote(key));
  }

  private <T> T as(Class<T> type, String expected) {
    if (type.isInstance(value)) {
      return type.cast(value);
    }
    throw wrong(expected);
  }

  private IllegalArgumentException wrong(String expected) {
    return new IllegalArgumentException("The option " + key + " must be " + expected);
  }
}
