package io.nowbridge.support;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.ext.web.Router;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.logging.Level;
import org.awaitility.Awaitility;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;

/** A Vert.x for each test, which must end with no error in the log. */
@Timeout(120)
public abstract class WithVertx {
  public final Logs logs = new Logs();
  public final Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(4));
  public final List<AutoCloseable> opened = new ArrayList<>();

  public static <T> T await(Future<T> future) throws Exception {
    return future.await(30, TimeUnit.SECONDS);
  }

  public static void eventually(ThrowingRunnable assertion) {
    Awaitility.await()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(10))
        .atMost(Duration.ofSeconds(30))
        .untilAsserted(assertion);
  }

  public Future<Integer> listen(Router router, int port) {
    return vertx
        .createHttpServer()
        .requestHandler(router)
        .listen(port, "127.0.0.1")
        .map(server -> server.actualPort());
  }

  public <T extends AutoCloseable> T closeLater(T resource) {
    opened.add(resource);
    return resource;
  }

  public void closeOpened() throws Exception {
    for (AutoCloseable resource : opened) {
      resource.close();
    }
    opened.clear();
  }

  @AfterEach
  public void logsNoError() throws Exception {
    closeOpened();
    List<String> errors = logs.atLeast(Level.SEVERE);
    logs.close();
    await(vertx.close());
    assertThat(errors).isEmpty();
  }
}
