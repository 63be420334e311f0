package io.nowbridge.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowOptions;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

class SettingsTest {
  private static NowBridgeProperties read(Map<String, Object> properties) {
    StandardEnvironment environment = new StandardEnvironment();
    environment.getPropertySources().addFirst(new MapPropertySource("test", properties));
    return NowBridgeProperties.read(environment);
  }

  @Test
  void everyNumberOfTheOptionsCanBeSet() {
    JsonObject wanted = new NowOptions().toJson();
    Map<String, Object> properties = new HashMap<>();
    for (String key : List.copyOf(wanted.fieldNames())) {
      if (wanted.getValue(key) instanceof Number number) {
        wanted.put(key, number.longValue() + 1);
        properties.put("nowbridge.options." + key, wanted.getString(key));
      }
    }
    assertThat(read(properties).options().toJson().encode()).isEqualTo(wanted.encode());
  }

  @Test
  void theMetadataForIdesHasEverySettingWithItsDefault() throws IOException {
    Path file = Path.of("src/main/resources/META-INF/spring-configuration-metadata.json");
    List<String> listed = new ArrayList<>();
    Map<String, Object> defaults = new HashMap<>();
    for (Object item : new JsonObject(Files.readString(file)).getJsonArray("properties")) {
      JsonObject property = (JsonObject) item;
      listed.add(property.getString("name").replace("-", ""));
      if (property.containsKey("defaultValue")) {
        defaults.put(property.getString("name"), property.getString("defaultValue"));
      }
    }
    List<String> keys = new ArrayList<>(List.of("client", "rooms", "exposeBeans"));
    Stream.of(NowBridgeProperties.Server.class.getRecordComponents())
        .forEach(it -> keys.add("server." + it.getName()));
    Stream.of(NowBridgeProperties.Cluster.class.getRecordComponents())
        .forEach(it -> keys.add("cluster." + it.getName()));
    Stream.of(NowOptions.class.getMethods())
        .map(Method::getName)
        .filter(name -> name.startsWith("set") && !name.equals("setClient"))
        .forEach(setter -> keys.add("options." + setter.substring("set".length())));
    assertThat(listed)
        .as("the settings in %s", file)
        .hasSameElementsAs(
            keys.stream().map(key -> "nowbridge." + key.toLowerCase(Locale.ROOT)).toList());
    assertThat(read(defaults)).usingRecursiveComparison().isEqualTo(read(Map.of()));
  }

  @Test
  void timesAndSizesMayHaveUnits() {
    NowBridgeProperties settings =
        read(
            Map.of(
                "nowbridge.options.call-timeout", "2m",
                "nowbridge.options.max-message-size", "${largest:64KB}",
                "nowbridge.rooms.poll.history-age", "7d"));
    assertThat(settings.options().getCallTimeout()).isEqualTo(120_000);
    assertThat(settings.options().getMaxMessageSize()).isEqualTo(65_536);
    assertThat(settings.rooms().get("poll").getHistoryAge()).isEqualTo(604_800_000);
    assertThat(settings.cluster()).isNull();
  }

  @Test
  void thePagesSettingsGetJavaScriptsNamesAndTypes() {
    NowBridgeProperties settings =
        read(
            Map.of(
                "nowbridge.client.reconnect-delay", "100",
                "nowbridge.client.persist", "true",
                "nowbridge.client.transports[0]", "xhr-polling"));
    assertThat(settings.options().getClient().getMap())
        .isEqualTo(
            Map.of("reconnectDelay", 100L, "persist", true, "transports", List.of("xhr-polling")));
  }

  @Test
  void thePagesSettingsMayHaveUnitsAndCredentialsOfAnyShape() {
    NowBridgeProperties settings =
        read(
            Map.of(
                "nowbridge.client.connect-timeout", "5s",
                "nowbridge.client.maxReconnectDelay", "${longest:1m}",
                "nowbridge.client.transports", "websocket",
                "nowbridge.client.auth.api-key", "k"));
    assertThat(new JsonObject(settings.options().getClient().encode()))
        .isEqualTo(
            new JsonObject(
                """
                {"connectTimeout": 5000, "maxReconnectDelay": 60000,
                 "transports": ["websocket"], "auth": {"apiKey": "k"}}
                """));
    assertThat(read(Map.of("nowbridge.client.auth", "k")).options().getClient().getMap())
        .isEqualTo(Map.of("auth", "k"));
  }

  @Test
  void pagesOnBootsPortNeedWebSocket() {
    Map<String, Object> properties =
        Map.of(
            "nowbridge.server.same-port", "true", "nowbridge.client.transports[0]", "xhr-polling");
    assertThatThrownBy(() -> read(properties)).hasMessageContaining("a list with websocket");
  }

  @Test
  void environmentVariablesAreReadAndOthersWithOurPrefixAreLeftAlone() {
    StandardEnvironment environment = new StandardEnvironment();
    String name = StandardEnvironment.SYSTEM_ENVIRONMENT_PROPERTY_SOURCE_NAME;
    Map<String, Object> variables =
        Map.of(
            "NOWBRIDGE_OPTIONS_CALLTIMEOUT", "5s",
            "NOWBRIDGE_CLUSTER_MEMBERS", "a,b",
            "NOWBRIDGE_CLIENT_CONNECTTIMEOUT", "700",
            "NOWBRIDGE_CLIENT_SERVICE_HOST", "set by Kubernetes",
            "NOWBRIDGE_SERVICE_HOST", "set by Kubernetes");
    environment
        .getPropertySources()
        .replace(name, new SystemEnvironmentPropertySource(name, variables));
    NowBridgeProperties settings = NowBridgeProperties.read(environment);
    assertThat(settings.options().getCallTimeout()).isEqualTo(5_000);
    assertThat(settings.cluster().members()).containsExactly("a", "b");
    assertThat(settings.options().getClient().getMap()).isEqualTo(Map.of("connectTimeout", 700L));
  }

  @ParameterizedTest
  @CsvSource({
    "nowbridge.port, 8090, nowbridge.port",
    "nowbridge.options.call-timeuot, 1, nowbridge.options.call-timeuot",
    "nowbridge.options.call-timeout, 4MB, nowbridge.options.call-timeout",
    "nowbridge.options.max-message-size, 5s, nowbridge.options.max-message-size",
    "nowbridge.options.max-message-size, 5GB, nowbridge.options.max-message-size",
    "nowbridge.options.call-timeout, 0, callTimeout must be positive",
    "nowbridge.options.client.persist, true, nowbridge.options.client.persist",
    "nowbridge.rooms.poll.history-size, 1KB, nowbridge.rooms.poll.history-size",
    "nowbridge.rooms.poll.size, 1, nowbridge.rooms.poll.size",
    "nowbridge.client.conect-timeout, 5, nowbridge.client.conect-timeout",
    "nowbridge.client.connect-timeout, soon, nowbridge.client.connect-timeout",
    "nowbridge.client.connect-timeout, -1, nowbridge.client.connectTimeout must be 0 or more",
    "nowbridge.client.persist, maybe, nowbridge.client.persist",
    "nowbridge.client.offline, wait, nowbridge.client.offline must be queue or drop",
    "nowbridge.client.transports, ws, nowbridge.client.transports must be a list of",
    "nowbridge.cluster.member, a, nowbridge.cluster.member",
    "nowbridge.server.port, -1, nowbridge.server.port must be 0 to 65535",
    "nowbridge.server.workers, 0, nowbridge.server.workers must be positive",
    "nowbridge.server.room-threads, 0, nowbridge.server.room-threads must be 1 to"
  })
  void aWrongSettingIsNamed(String key, String value, String named) {
    assertThatThrownBy(() -> read(Map.of(key, value))).hasStackTraceContaining(named);
  }
}
