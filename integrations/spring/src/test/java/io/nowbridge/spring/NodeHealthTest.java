package io.nowbridge.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Call;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.RoomLogic;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.context.ConfigurableApplicationContext;

class NodeHealthTest extends WithSpring {
  static class Gate {
    final Semaphore permits = new Semaphore(0);
  }

  @RoomType(name = "waiting")
  static class Waiting implements RoomLogic {
    private final Gate gate;

    Waiting(Gate gate) {
      this.gate = gate;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    public boolean pass() throws InterruptedException {
      return gate.permits.tryAcquire(60, TimeUnit.SECONDS);
    }
  }

  @Test
  void isDownWhileARoomsHandlerHoldsItsWorkerThread() throws Exception {
    ConfigurableApplicationContext app =
        start(List.of(Gate.class, Waiting.class), "nowbridge.options.node-timeout=4000");
    HealthIndicator health = app.getBean(HealthIndicator.class);
    Future<Boolean> call =
        app.getBean(NowServer.class).room("waiting", "1").call("pass", Boolean.class);

    awaitStatus(health, Status.DOWN);
    assertThat(health.health().getDetails()).containsEntry("reason", "A handler does not return");

    app.getBean(Gate.class).permits.release();
    assertThat(await(call)).isTrue();
    awaitStatus(health, Status.UP);
  }

  private static void awaitStatus(HealthIndicator health, Status status) {
    Awaitility.await()
        .atMost(Duration.ofSeconds(25))
        .until(() -> health.health().getStatus().equals(status));
  }
}
