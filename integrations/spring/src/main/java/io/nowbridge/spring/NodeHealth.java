package io.nowbridge.spring;

import io.nowbridge.NowServer;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.springframework.boot.health.contributor.AbstractHealthIndicator;
import org.springframework.boot.health.contributor.Health;

/** The health indicator. It is up while the node is ready, and down if the node needs a restart. */
final class NodeHealth extends AbstractHealthIndicator {
  private static final long TIMEOUT_SECONDS = 5;

  private final NowServer server;
  private final ServerLifecycle serving;

  NodeHealth(NowServer server, ServerLifecycle serving) {
    this.server = server;
    this.serving = serving;
  }

  @Override
  protected void doHealthCheck(Health.Builder health)
      throws InterruptedException, TimeoutException {
    health.withDetail("node", server.nodeId());
    if (!serving.isRunning()) {
      health.outOfService().withDetail("reason", "This node is starting or stopping");
      return;
    }
    Throwable failure = server.live().cause();
    if (failure != null) {
      health.down().withDetail("reason", String.valueOf(failure.getMessage()));
      return;
    }
    try {
      server
          .ready()
          .toCompletionStage()
          .toCompletableFuture()
          .get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
      health.up();
    } catch (ExecutionException e) {
      Throwable reason = Objects.requireNonNullElse(e.getCause(), e);
      health.outOfService().withDetail("reason", String.valueOf(reason.getMessage()));
    }
  }
}
