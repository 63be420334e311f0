package io.nowbridge.spring;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.nowbridge.RoomOptions;
import io.vertx.core.Deployable;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;

/** Offers the beans and opens the port once all beans exist, and undoes that before any is gone. */
final class ServerLifecycle implements SmartLifecycle {
  /** That of Boot's graceful shutdown, which starts after its web server and stops before it. */
  private static final int PHASE = DEFAULT_PHASE - 1024;

  private final ConfigurableApplicationContext spring;
  private final Vertx vertx;
  private final NowServer server;
  private final NowBridgeProperties settings;
  private final RoomBeans rooms;
  private final Deque<String> deployments = new ArrayDeque<>();
  private final List<SocketPort> ports = new ArrayList<>();
  private volatile int openPort;

  ServerLifecycle(
      ConfigurableApplicationContext spring,
      Vertx vertx,
      NowServer server,
      NowBridgeProperties settings) {
    this.spring = spring;
    this.vertx = vertx;
    this.server = server;
    this.settings = settings;
    this.rooms = new RoomBeans(spring.getBeanFactory());
  }

  @Override
  public synchronized void start() {
    try {
      offerRooms();
      if (settings.exposeBeans()) {
        offerFunctions();
      }
      listen();
    } catch (RuntimeException e) {
      stop();
      throw e;
    }
  }

  /** The functions and rooms outlast the clients, so that their last calls still find them. */
  @Override
  public synchronized void stop() {
    openPort = 0;
    long drainTimeout = settings.options().getDrainTimeout();
    LifecycleSteps.finish(
        "drain", Future.join(ports.stream().map(SocketPort::drain).toList()), drainTimeout);
    ports.clear();
    while (!deployments.isEmpty()) {
      LifecycleSteps.finish("stop a verticle", vertx.undeploy(deployments.pop()), drainTimeout);
    }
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
    return openPort != 0;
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

  /** A verticle for each type, so that a handler that blocks holds up no other type. */
  private void offerRooms() {
    Map<String, String> beans = rooms.byType();
    for (String type : settings.rooms().keySet()) {
      if (!beans.containsKey(type)) {
        throw new SetupException(
            "There are settings under nowbridge.rooms." + type + ", but no such @RoomType",
            "Use one of the types " + beans.keySet() + ".");
      }
    }
    beans.forEach(
        (type, bean) -> {
          RoomOptions options = settings.rooms().getOrDefault(type, new RoomOptions());
          try {
            deploy(
                context -> server.rooms(type, room -> rooms.make(bean, room), options),
                LifecycleSteps.offTheEventLoop());
          } catch (IllegalArgumentException | NowException e) {
            throw SetupException.inSettings("nowbridge.rooms." + type, e);
          }
        });
  }

  private void offerFunctions() {
    Map<String, NowFunction> functions = RemoteBeans.functions(spring.getBeanFactory(), vertx);
    CallQueues queues = new CallQueues(vertx, settings.options().getMaxCallsInFlight());
    deploy(
        context ->
            Future.all(
                functions.entrySet().stream()
                    .map(
                        it ->
                            server
                                .everyone()
                                .now()
                                .define(it.getKey(), queues.onWorker(it.getValue())))
                    .toList()),
        // A pool of their own, so that slow beans hold up neither the rooms nor their store.
        new DeploymentOptions()
            .setWorkerPoolName("nowbridge-beans")
            .setWorkerPoolSize(settings.server().workers()));
    LifecycleSteps.LOG.info("Every client can call " + functions.keySet());
  }

  private void listen() {
    ConfigurableEnvironment environment = spring.getEnvironment();
    SocketPort.Place place = place(environment);
    int loops =
        Objects.requireNonNullElse(
            settings.server().eventLoops(), Runtime.getRuntime().availableProcessors());
    for (int i = 0; i < loops; i++) {
      SocketPort port = new SocketPort(settings.options(), place);
      try {
        deploy(port, new DeploymentOptions());
      } catch (Exception e) {
        // Future.await throws checked exceptions without declaring them.
        throw new SetupException(
            "NowBridge cannot listen on %s:%d: %s"
                .formatted(place.address(), place.port(), e.getMessage()),
            "Free that port, or set nowbridge.server.port and nowbridge.server.address.",
            e);
      }
      ports.add(port);
    }
    openPort = ports.get(0).actualPort();
    environment
        .getPropertySources()
        .addFirst(new MapPropertySource("nowbridge", Map.of("local.nowbridge.port", openPort)));
    LifecycleSteps.LOG.info("NowBridge node " + server.nodeId() + " started on port " + openPort);
  }

  private SocketPort.Place place(ConfigurableEnvironment environment) {
    String bootsAddress = environment.getProperty("server.address", "0.0.0.0");
    return new SocketPort.Place(
        Objects.requireNonNullElse(settings.server().address(), bootsAddress),
        settings.server().port(),
        environment.getProperty("server.servlet.context-path", "").replaceAll("/$", ""),
        environment.getProperty("local.server.port", Integer.class, 0));
  }

  private void deploy(Deployable verticle, DeploymentOptions options) {
    deployments.push(vertx.deployVerticle(verticle, options).await());
  }
}
