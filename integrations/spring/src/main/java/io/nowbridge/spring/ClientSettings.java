package io.nowbridge.spring;

import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** Gives the settings for {@code now.js} the names and types that JavaScript expects. */
final class ClientSettings {
  private static final Pattern DASH = Pattern.compile("-(.)");

  private ClientSettings() {}

  static JsonObject toJson(Map<?, ?> settings) {
    JsonObject json = new JsonObject();
    settings.forEach((key, value) -> json.put(camelCase(key.toString()), typed(value)));
    return json;
  }

  private static String camelCase(String key) {
    return DASH.matcher(key).replaceAll(dash -> dash.group(1).toUpperCase(Locale.ROOT));
  }

  /** Boot gives a list as a map by index, and a properties file gives only text. */
  private static Object typed(Object value) {
    if (value instanceof Map<?, ?> map) {
      return map.containsKey("0") ? List.copyOf(map.values()) : toJson(map);
    }
    String text = value.toString();
    if (text.matches("true|false")) {
      return Boolean.valueOf(text);
    }
    return text.matches("\\d{1,15}") ? Long.valueOf(text) : value;
  }
}
