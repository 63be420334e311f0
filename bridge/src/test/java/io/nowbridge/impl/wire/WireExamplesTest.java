package io.nowbridge.impl.wire;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.nowbridge.NowException;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** The TypeScript codec is checked against the same file. */
class WireExamplesTest {
  private static final Map<String, List<Class<?>>> KINDS =
      Map.of(
          "boolean", List.of(Boolean.class),
          "number", List.of(Integer.class, Long.class, Double.class),
          "string", List.of(String.class),
          "date", List.of(Instant.class),
          "bytes", List.of(byte[].class),
          "bigint", List.of(BigInteger.class),
          "error", List.of(NowException.class),
          "function",
              List.of(FunctionHandle.class, ClientFunctionId.class, ServerFunctionMarker.class),
          "array", List.of(List.class),
          "object", List.of(Map.class));

  @TestFactory
  Stream<DynamicTest> eachExampleIsReadAndWrittenAlike() throws IOException {
    JsonArray examples = new JsonArray(Files.readString(Paths.get("../docs/wire-examples.json")));
    assertThat(examples).isNotEmpty();
    return examples.stream()
        .map(JsonObject.class::cast)
        .map(
            e ->
                dynamicTest(
                    e.getString("name"), () -> check(e.getString("kind"), e.getString("wire"))));
  }

  private static void check(String kind, String wire) {
    byte[] bytes = wire.getBytes(UTF_8);
    if (kind.equals("malformed")) {
      assertThatThrownBy(() -> WireJsonReader.TRUSTED.value(bytes, 0, bytes.length), wire)
          .isInstanceOfSatisfying(NowException.class, e -> assertThat(e.code()).isEqualTo(kind));
      return;
    }
    Object tree = WireJsonReader.TRUSTED.value(bytes, 0, bytes.length);
    if (kind.equals("null")) {
      assertThat(tree).isNull();
    } else {
      assertThat(tree).isInstanceOfAny(KINDS.get(kind).toArray(Class<?>[]::new));
    }
    assertThat(new String(WireJsonWriter.value(tree), UTF_8)).isEqualTo(wire);
  }
}
