package io.nowbridge.client;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import org.junit.jupiter.api.Test;

class SlowLinkTest extends WithServer {
  @Override
  NowOptions serverOptions() {
    return super.serverOptions().setHeartbeatTimeout(1_500);
  }

  @Test
  void aNamespaceThatTakesSeveralHeartbeatTimeoutsArrivesOnOneLink() {
    String text = "x".repeat(500_000);
    for (int i = 0; i < 4; i++) {
      await(server.everyone().now().set("part" + i, text));
    }
    proxy.bytesPerMilliToClient = 500;

    NowClient client = connected();

    assertThat(await(client.now().call("echo", Integer.class, 1))).isEqualTo(1);
    assertThat(text.equals(client.now().get("part3", String.class))).isTrue();
    expectEvents("ready");
    for (int i = 0; i < 4; i++) {
      await(server.everyone().now().remove("part" + i));
    }
  }
}
