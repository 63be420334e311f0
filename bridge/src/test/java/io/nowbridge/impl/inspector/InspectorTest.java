package io.nowbridge.impl.inspector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowInspector;
import io.nowbridge.NowOptions;
import io.nowbridge.support.WithNode;
import org.junit.jupiter.api.Test;

class InspectorTest extends WithNode {
  @Test
  void refusesToShareTheNameOfItsAppAndLeavesTheAppRunning() throws Exception {
    start();

    assertThatThrownBy(() -> await(NowInspector.start(vertx, server, new NowOptions())))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("a name other than its app's");

    await(server.ready());
    assertThat(serverSide(connect()).id()).isNotEmpty();
  }
}
