package io.nowbridge.impl.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.support.WithVertx;
import io.vertx.core.json.JsonObject;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OptionsTest extends WithVertx {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {"maxMesageSize": 1}                    | maxMesageSize
          {"maxDepth": "deep"}                    | maxDepth
          {"maxDepth": 1.5}                       | maxDepth
          {"maxDepth": 257}                       | maxDepth
          {"maxConnections": 0}                   | maxConnections
          {"maxConnections": 3000000000}          | maxConnections
          {"maxConnectionsPerAddress": -1}        | maxConnectionsPerAddress
          {"trustedProxies": ["localhost"]}       | trustedProxies localhost
          {"trustedProxies": ["127.0.0.0/33"]}    | trustedProxies 127.0.0.0/33
          {"trustedProxies": ["::1/"]}            | trustedProxies ::1/
          {"clientWrite": "false"}                | clientWrite
          {"allowedOrigins": "https://a.example"} | allowedOrigins
          {"allowedOrigins": ["a.example"]}       | allowedOrigins a.example
          {"scope": "a;alert(1)"}                 | scope
          {"heartbeatInterval": 15000}            | heartbeatInterval heartbeatTimeout
          {"maxMessageSize": 4194305}             | maxMessageSize maxClientBacklog
          {"maxNodeBacklog": 4194303}             | maxNodeBacklog maxClientBacklog
          {"autoHost": false, "port": 8080}       | autoHost port
          """)
  void aBadOptionFailsTheStartAndIsNamed(String json, String names) {
    assertThatThrownBy(() -> await(NowServer.start(vertx, new NowOptions(new JsonObject(json)))))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContainingAll(names.split(" ", -1));
  }

  @Test
  void everyOptionHasAKeyInJson() {
    assertThat(Stream.of(NowOptions.class.getDeclaredFields()))
        .filteredOn(field -> !Modifier.isStatic(field.getModifiers()))
        .filteredOn(field -> field.getType() != HeapDefaults.class)
        .map(Field::getName)
        .containsExactlyInAnyOrderElementsOf(new NowOptions().toJson().fieldNames());
  }

  @Test
  void serversOfOneNodeCannotDisagreeAboutItsLimits() throws Exception {
    NowServer first = await(NowServer.start(vertx, new NowOptions().setMaxDepth(10)));
    assertThatThrownBy(() -> await(NowServer.start(vertx, new NowOptions().setMaxDepth(20))))
        .hasMessageContaining("maxDepth");
    assertThat(first.ready().succeeded()).isTrue();
  }
}
