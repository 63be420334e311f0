package io.nowbridge.spring;

import io.nowbridge.cluster.ClusterOptions;
import io.nowbridge.cluster.NowCluster;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.util.ClassUtils;

/** The Vert.x of an application that has none of its own, clustered if the settings say so. */
final class ManagedVertx implements DisposableBean {
  final Vertx vertx;

  ManagedVertx(NowBridgeProperties settings) {
    NowBridgeProperties.Cluster cluster = settings.cluster();
    if (cluster != null
        && !ClassUtils.isPresent("io.nowbridge.cluster.NowCluster", getClass().getClassLoader())) {
      throw new SetupException(
          "There are settings under nowbridge.cluster, but nowbridge-cluster is missing",
          "Add the dependency io.nowbridge:nowbridge-cluster.");
    }
    vertx = cluster == null ? Vertx.vertx() : Joiner.join(cluster);
  }

  @Override
  public void destroy() {
    LifecycleHelpers.finish("close Vert.x", vertx.close(), 0);
  }

  /** A class of its own, so that the optional jar is loaded only for a cluster. */
  private static final class Joiner {
    static Vertx join(NowBridgeProperties.Cluster cluster) {
      JsonObject json = JsonObject.mapFrom(cluster);
      json.getMap().values().removeIf(value -> value == null);
      try {
        // Boot's own shutdown hook stops the node, in step with the other beans.
        return NowCluster.join(new ClusterOptions(json).setDrainOnShutdown(false)).await();
      } catch (IllegalArgumentException e) {
        throw SetupException.inSettings("nowbridge.cluster", e);
      }
    }
  }
}
