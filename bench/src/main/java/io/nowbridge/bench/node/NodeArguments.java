package io.nowbridge.bench.node;

import com.hazelcast.core.Hazelcast;
import io.nowbridge.cluster.ClusterOptions;
import io.nowbridge.cluster.NowCluster;
import io.vertx.core.Deployable;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** The command line of a Vert.x node, and what both kinds of node do with it. */
record NodeArguments(
    int port, int clusterPort, List<String> members, String clusterName, boolean nativeTransport) {
  static final String LOOPBACK = "127.0.0.1";

  /** The number of event loops, each of which has one verticle instance. */
  private static final int LOOPS = Integer.getInteger("bench.loops", 1);

  static NodeArguments parse(String[] args) {
    return new NodeArguments(
        Integer.parseInt(args[0]),
        Integer.parseInt(args[1]),
        List.of(args[2].split(",", -1)),
        args[3],
        Boolean.parseBoolean(args[4]));
  }

  VertxOptions vertxOptions() {
    return new VertxOptions().setPreferNativeTransport(nativeTransport).setEventLoopPoolSize(LOOPS);
  }

  /** Joins the cluster as a NowBridge node does. */
  Vertx join() {
    ClusterOptions cluster = new ClusterOptions().setPort(clusterPort).setName(clusterName);
    members.forEach(cluster::addMember);
    return NowCluster.join(cluster, vertxOptions()).await();
  }

  /**
   * Deploys an instance on each loop. None starts before all have their context, or a context made
   * meanwhile would take a turn, and leave two instances on one loop.
   */
  static void deploy(Vertx vertx, Supplier<Future<?>> start) {
    CompletableFuture<Void> placed = new CompletableFuture<>();
    Supplier<Deployable> instances =
        () ->
            new VerticleBase() {
              @Override
              public Future<?> start() {
                return Future.fromCompletionStage(placed, context).compose(all -> start.get());
              }
            };
    DeploymentOptions options = new DeploymentOptions().setInstances(LOOPS);
    Future<String> deployed = vertx.deployVerticle(instances, options);
    placed.complete(null);
    deployed.await();
  }

  /** Opens the port with the launcher's options. */
  static Future<HttpServer> listen(Vertx vertx, Router router, int port) {
    HttpServerOptions options =
        new HttpServerOptions()
            .setHttp2ClearTextEnabled(false)
            .setPerMessageWebSocketCompressionSupported(false)
            .setPerFrameWebSocketCompressionSupported(false);
    return vertx.createHttpServer(options).requestHandler(router).listen(port, LOOPBACK);
  }

  static boolean hasAllBackups() {
    return Hazelcast.getAllHazelcastInstances().stream()
        .allMatch(member -> member.getPartitionService().isClusterSafe());
  }

  /** Says that the node is up, and ends it when the benchmark closes its standard input or dies. */
  void serve(Vertx vertx) throws IOException {
    if (nativeTransport && !vertx.isNativeTransportEnabled()) {
      throw new IllegalStateException(
          "No native transport here", vertx.unavailableNativeTransportCause());
    }
    System.out.println("node is listening");
    System.in.readAllBytes();
    Runtime.getRuntime().halt(0);
  }
}
