package io.nowbridge.spring;

import io.nowbridge.NowServer;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;

/**
 * Opens the clients' port after everything else has started, and drains it before the rest stops.
 */
final class ServerLifecycle implements SmartLifecycle {
  /**
   * The phase of Boot's graceful shutdown, which starts after its web server and stops before it.
   */
  private static final int PHASE = DEFAULT_PHASE - 1024;

  private final ConfigurableApplicationContext spring;
  private final NowServer server;
  private final NowBridgeProperties settings;
  private final Deployments deployments;
  private final AuthenticationCheck authentication;
  private final List<AbstractSocketVerticle> loops = new ArrayList<>();
  private volatile int openPort;
  private volatile boolean running;

  ServerLifecycle(
      ConfigurableApplicationContext spring,
      Vertx vertx,
      NowServer server,
      NowBridgeProperties settings,
      AuthenticationCheck authentication) {
    this.spring = spring;
    this.server = server;
    this.settings = settings;
    this.deployments = new Deployments(vertx);
    this.authentication = authentication;
  }

  @Override
  public synchronized void start() {
    try {
      int port = settings.server().samePort() ? shareBootsPort() : listen();
      spring
          .getEnvironment()
          .getPropertySources()
          .addFirst(new MapPropertySource("nowbridge", Map.of("local.nowbridge.port", port)));
      openPort = port;
      running = true;
      LifecycleHelpers.LOG.info("NowBridge node " + server.nodeId() + " started on port " + port);
    } catch (RuntimeException e) {
      stop();
      throw e;
    }
  }

  @Override
  public synchronized void stop() {
    running = false;
    openPort = 0;
    long drainTimeout = settings.options().getDrainTimeout();
    LifecycleHelpers.finish(
        "drain",
        Future.join(loops.stream().map(AbstractSocketVerticle::drain).toList()),
        drainTimeout);
    loops.clear();
    deployments.undeployAll(drainTimeout);
  }

  /** On a thread of its own, so that Boot's web server drains meanwhile. */
  @Override
  public void stop(Runnable stopped) {
    Runnable task =
        () -> {
          try {
            stop();
          } finally {
            stopped.run();
          }
        };
    new Thread(task, "nowbridge-stop").start();
  }

  @Override
  public boolean isRunning() {
    return running;
  }

  /** A context that Spring's tests keep for later holds on to its port. */
  @Override
  public boolean isPauseable() {
    return false;
  }

  @Override
  public int getPhase() {
    return PHASE;
  }

  /** The port that takes sockets, or 0 before the start and from the beginning of the stop. */
  int openPort() {
    return openPort;
  }

  /** The port is 0 in a test that has a mock in place of the web server. */
  private int shareBootsPort() {
    SamePort port = spring.getBeanProvider(SamePort.class).getIfAvailable();
    if (port == null) {
      throw SamePort.unsupported();
    }
    authentication.beforePortOpens(true);
    port.forgetLoops();
    while (loops.size() < loopCount()) {
      AbstractSocketVerticle loop = port.newLoop();
      deployments.deploy(loop, new DeploymentOptions());
      loops.add(loop);
    }
    return place(spring.getEnvironment()).pagePort();
  }

  private int loopCount() {
    return Objects.requireNonNullElse(
        settings.server().eventLoops(), Runtime.getRuntime().availableProcessors());
  }

  private int listen() {
    authentication.beforePortOpens(false);
    SocketPort.Place place = place(spring.getEnvironment());
    int actualPort = 0;
    while (loops.size() < loopCount()) {
      SocketPort port = new SocketPort(settings.options(), place);
      try {
        deployments.deploy(port, new DeploymentOptions());
      } catch (Exception e) {
        // Future.await throws checked exceptions without declaring them.
        throw new SetupException(
            "NowBridge cannot listen on %s:%d: %s"
                .formatted(place.address(), place.port(), e.getMessage()),
            "Free that port, or set nowbridge.server.port and nowbridge.server.address.",
            e);
      }
      loops.add(port);
      actualPort = port.actualPort();
    }
    return actualPort;
  }

  private SocketPort.Place place(ConfigurableEnvironment environment) {
    String bootsAddress = environment.getProperty("server.address", "0.0.0.0");
    return new SocketPort.Place(
        Objects.requireNonNullElse(settings.server().address(), bootsAddress),
        settings.server().port(),
        environment.getProperty("server.servlet.context-path", "").replaceAll("/$", ""),
        environment.getProperty("local.server.port", Integer.class, 0));
  }
}
