package io.nowbridge.bench.load;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import org.junit.jupiter.api.Test;

class SessionTest {
  private final Session session = new Session("lobby");

  @Test
  void resumesFromItsCountsAndCursors() {
    session.welcome(terms(1, 0));
    session.acknowledged(1);
    session.count(new JsonArray("[\"call\",\"gone\",3,null,[\"receive\"],[]]"));
    session.count(new JsonArray("[\"ping\",{\"a\":4}]"));
    session.count(new JsonArray("[\"del\",\"b\",5,[\"core\"]]"));
    session.count(new JsonArray("[\"set\",\"\",0,[\"x\"],1]"));
    assertThat(new JsonArray(session.hello()).getJsonObject(1).getJsonObject("resume").encode())
        .isEqualTo(
            "{\"id\":\"i\",\"secret\":\"s\",\"epoch\":1,\"received\":4,\"acked\":1,"
                + "\"cursors\":{\"a\":4,\"b\":5}}");
  }

  @Test
  void sendsItsCallAgainOnlyInTheSameEpoch() {
    String call = session.welcome(terms(1, 0));
    assertThat(call).contains("lobby");
    assertThat(session.welcome(terms(1, 0))).isEqualTo(call);
    assertThat(session.welcome(terms(2, 0))).isEqualTo("[\"skip\"]");
    assertThat(session.welcome(terms(2, 1))).isNull();
  }

  private static JsonObject terms(int epoch, int received) {
    return JsonObject.of("id", "i", "secret", "s", "epoch", epoch, "received", received);
  }
}
