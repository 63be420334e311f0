package io.nowbridge.deploy;

import io.nowbridge.NowException;
import io.nowbridge.NowInspector;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.cluster.ClusterOptions;
import io.nowbridge.cluster.NowCluster;
import io.nowbridge.deploy.chat.ChatVerticle;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Deployable;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.security.Security;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Starts and stops the parts of a node in their order. Its methods block. */
final class LauncherNode implements AutoCloseable {
  private static final Logger LOG = Logger.getLogger(LauncherNode.class.getName());
  private static final long STEP_TIMEOUT_MILLIS = 10_000;

  private final Settings settings;
  private final NowOptions options;
  private final Class<? extends Deployable> appClass;
  private final ListenAddress endpoint;
  private final @Nullable AdminPort admin;
  private final Vertx vertx;
  private final List<PublicPort> ports = new ArrayList<>();
  private @Nullable String appDeployment;
  private @Nullable NowInspector inspector;

  /** Checks the settings and the ports before it joins the cluster. */
  LauncherNode(Settings settings) {
    this.settings = settings;
    this.options = settings.nowOptions();
    this.appClass = settings.verticle == null ? ChatVerticle.class : load(settings.verticle);
    this.endpoint = ListenAddress.of(settings.host, settings.port).requireFree();
    this.admin = AdminPort.of(settings);
    this.vertx = createVertx(settings);
  }

  void start() {
    for (int i = 0; i < settings.loops(); i++) {
      PublicPort port = new PublicPort(options, new StaticFiles(settings));
      vertx.deployVerticle(port).recover(cause -> explain(cause, cause)).await();
      ports.add(port);
    }
    deployApp();
    NowServer server = ports.get(0).server();
    // It starts even without an admin port, because the inspectors of other nodes query it.
    inspector = NowInspector.start(vertx, server).await();
    if (admin != null) {
      String url = admin.open(vertx, server, inspector);
      System.out.println("Metrics: " + url + "metrics  Inspector: " + url + "inspector/");
    }
    int actualPort = 0;
    for (PublicPort port : ports) {
      actualPort = port.open(endpoint).await();
    }
    // In one write, unlike printf, so that whoever waits for this line never reads half of it.
    System.out.println(
        "NowBridge node " + server.nodeId() + " is ready at " + endpoint.url(actualPort));
  }

  /**
   * The app is undeployed after the drain, so that the clients' last calls still find its
   * functions.
   */
  @Override
  public void close() {
    long drainTimeout = options.getDrainTimeout() + STEP_TIMEOUT_MILLIS;
    finish("drain", Future.join(ports.stream().map(PublicPort::drain).toList()), drainTimeout);
    if (inspector != null) {
      finish("stop the inspector", inspector.close(), drainTimeout);
    }
    if (appDeployment != null) {
      finish("stop the app", vertx.undeploy(appDeployment), drainTimeout);
    }
    finish("leave the cluster", vertx.close(), 2 * STEP_TIMEOUT_MILLIS);
  }

  private void deployApp() {
    DeploymentOptions deployment =
        new DeploymentOptions().setInstances(settings.verticles()).setConfig(settings.app);
    appDeployment =
        vertx
            .deployVerticle(appClass, deployment)
            .recover(
                cause ->
                    explain(
                        cause,
                        new IllegalStateException(appClass.getName() + " did not start", cause)))
            .await();
  }

  /** Reports a room store that cannot be used as a mistake in the settings, with no stack trace. */
  private static Future<String> explain(Throwable cause, Throwable otherwise) {
    return Future.failedFuture(
        cause instanceof NowException error && error.code().equals(ErrorCodes.UNAVAILABLE)
            ? new IllegalArgumentException(error.getMessage(), error)
            : otherwise);
  }

  private static Vertx createVertx(Settings settings) {
    if (settings.otlpEndpoint != null) {
      OtlpTracing.configure(settings.otlpEndpoint);
    }
    ClusterOptions cluster = settings.clusterOptions();
    if (cluster == null) {
      return Vertx.vertx(settings.vertxOptions());
    }
    // The addresses behind a peer's name change, and the JVM would cache them for 30 s.
    Security.setProperty("networkaddress.cache.ttl", "2");
    Security.setProperty("networkaddress.cache.negative.ttl", "2");
    // The launcher drains on its own signal handler.
    return NowCluster.join(cluster.setDrainOnShutdown(false), settings.vertxOptions()).await();
  }

  private static Class<? extends Deployable> load(String name) {
    if (name.equals("none")) {
      return NoApp.class;
    }
    try {
      return Class.forName(name).asSubclass(Deployable.class).getConstructor().getDeclaringClass();
    } catch (ClassNotFoundException e) {
      throw new IllegalArgumentException(
          "--verticle %s is not on the class path; use java -cp nowbridge.jar:app.jar %s"
              .formatted(name, Launcher.class.getName()),
          e);
    } catch (ClassCastException | NoSuchMethodException e) {
      throw new IllegalArgumentException(
          "--verticle " + name + " is not a verticle with a public no-argument constructor", e);
    }
  }

  /** A step that fails or hangs must not keep the later ones from running. */
  private static void finish(String step, Future<?> done, long timeoutMillis) {
    try {
      done.await(timeoutMillis, TimeUnit.MILLISECONDS);
    } catch (TimeoutException | RuntimeException e) {
      LOG.log(Level.WARNING, "Could not " + step, e);
    }
  }
}
