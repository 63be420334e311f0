package io.nowbridge.impl.session;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowOptions;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.WithNode;
import java.util.List;
import org.junit.jupiter.api.Test;

class LatestOnlyTest extends WithNode {
  @Test
  void aClientThatIsBehindStillGetsNewKeysInTheOrderOfTheirAdding() throws Exception {
    start(new NowOptions().setLatestOnly(List.of("prices")));
    RawClient client = connect();
    client.acknowledges = false;
    for (int price = 0; price < 100; price++) {
      await(server.everyone().now().set("prices.tea", price));
    }
    for (String key : List.of("zoe", "max", "zoe", "zoe")) {
      await(server.everyone().now().set("prices." + key, 1));
    }
    client.call("echo");

    assertThat(client.heard("set"))
        .hasSizeLessThan(50)
        .map(write -> write.getJsonArray(3).getString(1))
        .endsWith("tea", "zoe", "max", "zoe");
  }

  @Test
  void whatIsNoPathIsRefusedAtTheStart() {
    assertThatThrownBy(() -> start(new NowOptions().setLatestOnly(List.of("core"))))
        .hasMessageContaining("latestOnly must list the paths of variables");
  }
}
