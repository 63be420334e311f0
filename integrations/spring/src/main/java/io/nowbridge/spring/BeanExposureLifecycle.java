package io.nowbridge.spring;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.typed.CallAdvice;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.Map;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.SmartLifecycle;
import org.springframework.scheduling.concurrent.ExecutorConfigurationSupport;

/** Offers beans as rooms and functions, for as long as anything may still call them. */
final class BeanExposureLifecycle implements SmartLifecycle {
  /** So rooms start before, and stop after, the clients, web requests and scheduled tasks. */
  private static final int PHASE = ExecutorConfigurationSupport.DEFAULT_PHASE - 1;

  private final ConfigurableListableBeanFactory factory;
  private final Vertx vertx;
  private final NowServer server;
  private final NowBridgeProperties settings;
  private final RoomBeans rooms;
  private final Deployments deployments;
  private volatile boolean running;

  BeanExposureLifecycle(
      ConfigurableListableBeanFactory factory,
      Vertx vertx,
      NowServer server,
      NowBridgeProperties settings) {
    this.factory = factory;
    this.vertx = vertx;
    this.server = server;
    this.settings = settings;
    this.rooms = new RoomBeans(factory);
    this.deployments = new Deployments(vertx);
  }

  @Override
  public synchronized void start() {
    try {
      // Interceptors must be in place before a room takes calls from other nodes.
      ServerDependentBeans.createAll(factory);
      CallAdvice advice = advice();
      offerRooms(advice);
      if (settings.exposeBeans()) {
        offerFunctions(advice);
      }
      running = true;
    } catch (RuntimeException e) {
      stop();
      throw e;
    }
  }

  @Override
  public synchronized void stop() {
    running = false;
    deployments.undeployAll(settings.options().getDrainTimeout());
  }

  @Override
  public boolean isRunning() {
    return running;
  }

  /** The port stays open in a context that Spring's tests keep for later, so the beans do too. */
  @Override
  public boolean isPauseable() {
    return false;
  }

  @Override
  public int getPhase() {
    return PHASE;
  }

  private CallAdvice advice() {
    return factory.getBeanProvider(CallAdvice.class).stream()
        .reduce(
            (outer, inner) -> (caller, code) -> outer.around(caller, inner.around(caller, code)))
        .orElse(CallAdvice.NONE);
  }

  /**
   * Each type has a pool, so that a handler that blocks holds up no other type. The node spreads
   * the type's rooms over the verticle's instances, each of which runs one handler at a time.
   */
  private void offerRooms(CallAdvice advice) {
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
          RoomOptions options =
              new RoomOptions(settings.rooms().getOrDefault(type, new RoomOptions()));
          // A setting could outlive the class that it describes.
          if (options.getVersion() != 1) {
            throw new SetupException(
                "nowbridge.rooms." + type + ".version is no setting",
                "Give the version in @RoomType.");
          }
          options.setVersion(rooms.versionOf(bean));
          try {
            deployments.deployInstances(
                () -> context -> server.rooms(type, rooms.factory(bean, advice), options),
                LifecycleHelpers.offTheEventLoop()
                    .setInstances(settings.server().roomThreads())
                    .setWorkerPoolName("nowbridge-rooms-" + type)
                    .setWorkerPoolSize(settings.server().roomThreads()));
          } catch (IllegalArgumentException | NowException e) {
            throw SetupException.inSettings("nowbridge.rooms." + type, e);
          }
        });
  }

  private void offerFunctions(CallAdvice advice) {
    Map<String, NowFunction> functions = RemoteBeans.functions(factory, vertx, advice);
    CallQueues queues = new CallQueues(vertx, settings.options().getMaxCallsInFlight(), advice);
    deployments.deploy(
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
    LifecycleHelpers.LOG.info("Every client can call " + functions.keySet());
  }
}
