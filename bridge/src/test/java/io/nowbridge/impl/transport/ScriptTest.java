package io.nowbridge.impl.transport;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.support.HttpExchange;
import io.vertx.core.json.JsonObject;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;

class ScriptTest extends WithEndpoint {
  private static final List<String> FILES = List.of("now.js", "now.js.map", "sockjs.js");

  private HttpExchange get(String file, String... headers) throws IOException {
    return closeLater(new HttpExchange(port, "GET /nowjs/" + file, "", headers));
  }

  @Test
  void theScriptCarriesItsOptionsAsData() throws Exception {
    serve(
        new NowOptions()
            .setHost("now.example")
            .setPort(8443)
            .setScope("app")
            .setClient(JsonObject.of("note", "\"$1\\\n")));
    assertThat(get("now.js").text())
        .contains(
            "{\"host\":\"now.example\",\"port\":8443,\"scope\":\"app\","
                + "\"client\":{\"note\":\"\\\"$1\\\\\\n\"}}")
        .doesNotContain("__NOW_CONFIG__");
  }

  @Test
  void aForgedHostDoesNotReachTheScript() throws Exception {
    serve(new NowOptions());
    HttpExchange forged =
        get("now.js", "Host", "forged.example", "X-Forwarded-Host", "forged.example\"+alert(1)+\"");
    assertThat(forged.status()).isEqualTo(200);
    assertThat(forged.text()).isEqualTo(get("now.js").text()).doesNotContain("forged");
  }

  @Test
  void filesAreTaggedAndCompressed() throws Exception {
    serve(new NowOptions());
    for (String file : FILES) {
      HttpExchange plain = get(file, "Accept-Encoding", "gzip;q=0");
      assertThat(plain.status()).isEqualTo(200);
      assertThat(plain.header("x-content-type-options")).isEqualTo("nosniff");
      assertThat(plain.header("content-encoding")).isNull();
      assertThat(get(file, "If-None-Match", plain.header("etag")).status()).isEqualTo(304);
      assertThat(get(file, "If-None-Match", "\"old\"").status()).isEqualTo(200);

      HttpExchange packed = get(file, "Accept-Encoding", "br, gzip");
      assertThat(packed.header("content-encoding")).isEqualTo("gzip");
      assertThat(new GZIPInputStream(new ByteArrayInputStream(packed.body())).readAllBytes())
          .isEqualTo(plain.body());
    }
  }

  @Test
  void theTagChangesWithTheOptions() throws Exception {
    serve(new NowOptions());
    String tag = get("now.js").header("etag");
    serve(new NowOptions().setScope("app"));
    assertThat(get("now.js", "If-None-Match", tag).status()).isEqualTo(200);
  }

  @Test
  void withoutAutoHostNothingIsServed() throws Exception {
    serve(new NowOptions().setAutoHost(false));
    for (String file : FILES) {
      assertThat(get(file).status()).isEqualTo(404);
    }
  }
}
