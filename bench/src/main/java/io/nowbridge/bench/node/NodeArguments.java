package io.nowbridge.bench.node;

import io.nowbridge.cluster.ClusterOptions;
import io.nowbridge.cluster.NowCluster;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import java.io.IOException;
import java.util.List;

/** The command line of a Vert.x node, and what both kinds of node do with it. */
record NodeArguments(
    int port, int clusterPort, List<String> members, String clusterName, boolean nativeTransport) {
  static final String LOOPBACK = "127.0.0.1";

  static NodeArguments parse(String[] args) {
    return new NodeArguments(
        Integer.parseInt(args[0]),
        Integer.parseInt(args[1]),
        List.of(args[2].split(",", -1)),
        args[3],
        Boolean.parseBoolean(args[4]));
  }

  VertxOptions vertxOptions() {
    return new VertxOptions().setPreferNativeTransport(nativeTransport);
  }

  /** Joins the cluster as a NowBridge node does. */
  Vertx join() {
    ClusterOptions cluster = new ClusterOptions().setPort(clusterPort).setName(clusterName);
    members.forEach(cluster::addMember);
    return NowCluster.join(cluster, vertxOptions()).await();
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
