package io.nowbridge.deploy.dev;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.deploy.dev.Backends.Health;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackendsTest {
  private final Backends backends = new Backends(List.of(1, 2, 3));

  private List<Integer> openSockets(int count) {
    return Stream.generate(() -> backends.choose("/nowjs/websocket")).limit(count).toList();
  }

  @Test
  void socketsOfEitherKindTakeTurnsAndPagesTakeNone() {
    assertThat(backends.choose("/nowjs/websocket")).isEqualTo(1);
    backends.choose("/index.html");
    assertThat(backends.choose("/nowjs/000/key/xhr")).isEqualTo(2);
    assertThat(backends.choose("/nowjs/000/key/xhr_send")).isEqualTo(2);
    assertThat(backends.choose("/nowjs/websocket")).isEqualTo(3);
  }

  @Test
  void anXhrSessionStaysThroughADrainAndMovesAfterADeath() {
    assertThat(backends.choose("/nowjs/000/key/xhr")).isEqualTo(1);
    backends.mark(1, Health.UNREADY);
    assertThat(backends.choose("/nowjs/000/key/xhr")).isEqualTo(1);
    assertThat(openSockets(4)).containsOnly(2, 3);
    backends.mark(1, Health.DEAD);
    assertThat(backends.choose("/nowjs/000/key/xhr")).isIn(2, 3);
  }

  @Test
  void unreadyNodesServeWhenNoneIsReady() {
    backends.mark(1, Health.DEAD);
    backends.mark(2, Health.UNREADY);
    backends.mark(3, Health.UNREADY);
    assertThat(openSockets(4)).containsOnly(2, 3);
    backends.mark(2, Health.DEAD);
    backends.mark(3, Health.DEAD);
    assertThat(backends.choose("/")).isNull();
  }
}
