package io.nowbridge.cluster.impl;

import static io.nowbridge.cluster.TestPorts.freePort;
import static java.time.Duration.ofMillis;
import static org.awaitility.Awaitility.await;

import com.hazelcast.cluster.Member;
import com.hazelcast.config.Config;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.core.LifecycleEvent.LifecycleState;
import com.hazelcast.instance.impl.HazelcastInstanceProxy;
import com.hazelcast.internal.cluster.impl.ClusterServiceImpl;
import io.nowbridge.cluster.ClusterOptions;
import io.nowbridge.cluster.NowCluster;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * A cluster in this JVM that splits and merges only when told to. Like members of an earlier
 * release, its members can load none of our classes from the wire.
 */
final class SplittableCluster implements AutoCloseable {
  private final List<Vertx> started = new ArrayList<>();

  SplittableCluster(int count) throws IOException {
    String name = UUID.randomUUID().toString();
    int firstPort = freePort();
    for (int i = 0; i < count; i++) {
      Config config =
          new Config()
              .setClassLoader(withoutNowBridge())
              .setProperty("hazelcast.partition.count", "7")
              .setProperty("hazelcast.operation.backup.timeout.millis", "1500")
              .setProperty("hazelcast.operation.fail.on.indeterminate.state", "false")
              .setProperty("hazelcast.merge.first.run.delay.seconds", "3600");
      ClusterOptions options =
          new ClusterOptions()
              .setName(name)
              .setHazelcastConfig(config)
              .setPort(i == 0 ? firstPort : freePort())
              .addMember("127.0.0.1:" + firstPort);
      started.add(NowCluster.join(options).await());
    }
    settle(0);
  }

  Vertx vertx(int member) {
    return started.get(member);
  }

  HazelcastInstance get(int member) {
    return ((HazelcastClusterManager) ((VertxInternal) vertx(member)).clusterManager())
        .getHazelcastInstance();
  }

  /** Of a cluster of two. */
  void split() {
    Member first = cluster(1).getMember(cluster(0).getThisAddress());
    Member second = cluster(0).getMember(cluster(1).getThisAddress());
    cluster(0).suspectMember(second, "test", true);
    cluster(1).suspectMember(first, "test", true);
    await().until(() -> cluster(0).getSize() == 1 && cluster(1).getSize() == 1);
    settle(0);
    settle(1);
  }

  /** The second member merges into the first. */
  void merge() {
    AtomicBoolean merged = new AtomicBoolean();
    get(1)
        .getLifecycleService()
        .addLifecycleListener(
            e -> merged.compareAndSet(false, e.getState() == LifecycleState.MERGED));
    cluster(1).merge(cluster(0).getThisAddress());
    await().untilTrue(merged);
    settle(0);
  }

  void settle(int member) {
    await()
        .pollInterval(ofMillis(20))
        .until(() -> get(member).getPartitionService().isClusterSafe());
  }

  @Override
  public void close() {
    started.forEach(vertx -> vertx.close().await());
  }

  private ClusterServiceImpl cluster(int member) {
    return ((HazelcastInstanceProxy) get(member)).getOriginal().node.getClusterService();
  }

  private static ClassLoader withoutNowBridge() {
    return new ClassLoader(SplittableCluster.class.getClassLoader()) {
      @Override
      protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        if (name.startsWith("io.nowbridge.")) {
          throw new ClassNotFoundException(name);
        }
        return super.loadClass(name, resolve);
      }
    };
  }
}
