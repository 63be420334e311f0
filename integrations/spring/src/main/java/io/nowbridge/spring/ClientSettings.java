package io.nowbridge.spring;

import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.PropertySourcesPlaceholdersResolver;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.core.env.Environment;

/**
 * The settings for {@code now.js}, with the names and types that JavaScript expects. They are
 * checked at the start, since a wrong one would make the script fail in every page.
 */
record ClientSettings(
    @Nullable Long connectTimeout,
    @Nullable Long reconnectDelay,
    @Nullable Long maxReconnectDelay,
    @Nullable Long reconnectAttempts,
    @Nullable Long maxQueueSize,
    @Nullable List<String> transports,
    @Nullable String offline,
    @Nullable Boolean persist,
    @Nullable Boolean lazy) {
  private static final String PREFIX = "nowbridge.client";
  private static final List<String> TRANSPORTS =
      List.of("websocket", "xhr-streaming", "xhr-polling");

  /** Options whose shape is the application's own, so they are passed on unchecked. */
  private static final List<String> FREE_FORM = List.of("auth", "headers");

  private static final Pattern DASH = Pattern.compile("-(.)");

  /**
   * @param given all that is set under the prefix, as Boot binds it to a map
   */
  static JsonObject read(Environment environment, Map<String, Object> given, boolean samePort) {
    List<ConfigurationPropertySource> sources =
        StreamSupport.stream(ConfigurationPropertySources.get(environment).spliterator(), false)
            .map(source -> source.filter(name -> !isFreeForm(name)))
            .toList();
    JsonObject json =
        new Binder(sources, new PropertySourcesPlaceholdersResolver(environment))
            .bindOrCreate(PREFIX, Bindable.of(ClientSettings.class), new StrictBinding(environment))
            .checked(samePort);
    FREE_FORM.stream()
        .filter(given::containsKey)
        .forEach(key -> json.put(key, toJson(given).getValue(key)));
    return json;
  }

  private static boolean isFreeForm(ConfigurationPropertyName name) {
    return name.getNumberOfElements() > 2
        && FREE_FORM.contains(name.getElement(2, ConfigurationPropertyName.Form.UNIFORM));
  }

  private JsonObject checked(boolean samePort) {
    if (transports != null) {
      require(
          !transports.isEmpty() && TRANSPORTS.containsAll(transports),
          "transports",
          "a list of " + String.join(", ", TRANSPORTS));
      require(
          !samePort || transports.contains("websocket"),
          "transports",
          "a list with websocket, since same-port offers no other");
    }
    require(offline == null || offline.matches("queue|drop"), "offline", "queue or drop");
    JsonObject json =
        new JsonObject()
            .put("connectTimeout", connectTimeout)
            .put("reconnectDelay", reconnectDelay)
            .put("maxReconnectDelay", maxReconnectDelay)
            .put("reconnectAttempts", reconnectAttempts)
            .put("maxQueueSize", maxQueueSize)
            .put("transports", transports)
            .put("offline", offline)
            .put("persist", persist)
            .put("lazy", lazy);
    json.getMap().values().removeIf(Objects::isNull);
    json.getMap()
        .forEach(
            (key, value) ->
                require(!(value instanceof Long number && number < 0), key, "0 or more"));
    return json;
  }

  private static void require(boolean condition, String key, String rule) {
    if (!condition) {
      throw new SetupException(
          PREFIX + "." + key + " must be " + rule, "Correct it, or leave it out.");
    }
  }

  private static JsonObject toJson(Map<?, ?> settings) {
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
