package io.nowbridge.spring;

import static org.assertj.core.api.Assertions.catchThrowable;

import io.nowbridge.client.NowClient;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.AfterEach;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;

/** Starts applications with no web server, on a free port of the loopback address. */
abstract class WithSpring {
  private final Vertx clients = Vertx.vertx();
  private final List<ConfigurableApplicationContext> apps = new ArrayList<>();

  @ImportAutoConfiguration(NowBridgeAutoConfiguration.class)
  static class Base {}

  ConfigurableApplicationContext start(List<Class<?>> beans, String... properties) {
    ConfigurableApplicationContext app =
        new SpringApplicationBuilder(Base.class)
            .sources(beans.toArray(Class<?>[]::new))
            .web(WebApplicationType.NONE)
            .registerShutdownHook(false)
            .properties("server.address=127.0.0.1", "nowbridge.server.port=0")
            .properties("logging.level.root=off", "spring.main.banner-mode=off")
            .properties(properties)
            .run();
    apps.add(app);
    return app;
  }

  /** What Boot tells the user of an application that does not start. */
  String failure(List<Class<?>> beans, String... properties) {
    Throwable thrown = catchThrowable(() -> start(beans, properties));
    return thrown == null
        ? "It started"
        : new SetupException.Analyzer().analyze(thrown).getDescription();
  }

  static int portOf(ConfigurableApplicationContext app) {
    return app.getEnvironment().getRequiredProperty("local.nowbridge.port", Integer.class);
  }

  NowClient connect(ConfigurableApplicationContext app) throws TimeoutException {
    NowClient client = NowClient.create(clients, "http://127.0.0.1:" + portOf(app) + "/nowjs");
    await(client.connect());
    return client;
  }

  static <T> T await(Future<T> future) throws TimeoutException {
    return future.await(30, TimeUnit.SECONDS);
  }

  @AfterEach
  void stopAll() throws TimeoutException {
    await(clients.close());
    apps.forEach(ConfigurableApplicationContext::close);
  }
}
