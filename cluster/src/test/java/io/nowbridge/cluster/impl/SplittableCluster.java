package io.nowbridge.cluster.impl;

import static io.nowbridge.cluster.TestPorts.freePort;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.awaitility.Awaitility.await;

import com.hazelcast.cluster.Address;
import com.hazelcast.cluster.ClusterState;
import com.hazelcast.config.Config;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.core.LifecycleEvent.LifecycleState;
import com.hazelcast.instance.impl.HazelcastInstanceProxy;
import com.hazelcast.instance.impl.Node;
import com.hazelcast.internal.cluster.impl.ClusterServiceImpl;
import com.hazelcast.map.impl.MapService;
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
import java.util.stream.IntStream;
import org.awaitility.core.ConditionFactory;

/**
 * A cluster in this JVM that splits and merges only when told to. Like members of an earlier
 * release, its members can load none of our classes from the wire.
 */
final class SplittableCluster implements AutoCloseable {
  private final List<Vertx> started = new ArrayList<>();
  private final String name = UUID.randomUUID().toString();
  private final int firstPort = freePort();
  private final int partitions;

  SplittableCluster(int count, int partitions) throws IOException {
    this.partitions = partitions;
    for (int i = 0; i < count; i++) {
      add();
    }
    settle(0);
  }

  /** Starts one more member, which joins the first. */
  void add() throws IOException {
    Config config =
        new Config()
            .setClassLoader(withoutNowBridge())
            .setProperty("hazelcast.partition.count", String.valueOf(partitions))
            .setProperty("hazelcast.operation.backup.timeout.millis", "1500")
            .setProperty("hazelcast.operation.fail.on.indeterminate.state", "false")
            .setProperty("hazelcast.max.no.heartbeat.seconds", "60")
            .setProperty("hazelcast.merge.first.run.delay.seconds", "3600");
    ClusterOptions options =
        new ClusterOptions()
            .setName(name)
            .setHazelcastConfig(config)
            .setPort(started.isEmpty() ? firstPort : freePort())
            .addMember("127.0.0.1:" + firstPort);
    started.add(NowCluster.join(options).await());
  }

  Vertx vertx(int member) {
    return started.get(member);
  }

  HazelcastInstance get(int member) {
    return ((HazelcastClusterManager) ((VertxInternal) vertx(member)).clusterManager())
        .getHazelcastInstance();
  }

  /** The members that hold the first copies of a partition, the owner first. */
  List<Integer> holders(int partition, int copies) {
    var replicas = node(0).getPartitionService().getPartition(partition);
    List<Address> addresses =
        IntStream.range(0, started.size()).mapToObj(i -> node(i).getThisAddress()).toList();
    return IntStream.range(0, copies)
        .mapToObj(copy -> addresses.indexOf(replicas.getReplicaAddress(copy)))
        .toList();
  }

  /** How many entries of a map's partition a member holds, as owner or as backup. */
  int copiesOn(int member, String map, int partition) {
    MapService service = node(member).getNodeEngine().getService(MapService.SERVICE_NAME);
    var records = service.getMapServiceContext().getExistingRecordStore(partition, map);
    return records == null ? 0 : records.size();
  }

  /**
   * Cuts each of these members off from all others. The first member is not among them, and its
   * side makes no new copies until {@link #repair}.
   */
  void cutOff(List<Integer> members) {
    settle(0);
    get(0).getCluster().changeClusterState(ClusterState.NO_MIGRATION);
    for (int member : members) {
      cluster(0).suspectMember(cluster(0).getMember(node(member).getThisAddress()), "test", true);
      // A heartbeat that was on its way clears a suspicion.
      patiently()
          .until(
              () -> {
                cluster(member).getMembers().stream()
                    .filter(other -> !other.localMember())
                    .forEach(other -> cluster(member).suspectMember(other, "test", true));
                return cluster(member).getSize() == 1;
              });
      repair(member);
    }
  }

  /** Lets a member's side replace the copies that it has lost. */
  void repair(int member) {
    patiently()
        .ignoreExceptions()
        .untilAsserted(() -> get(member).getCluster().changeClusterState(ClusterState.ACTIVE));
    settle(member);
  }

  /** Merges a member that was cut off into the side of the first. */
  void merge(int member) {
    AtomicBoolean merged = new AtomicBoolean();
    get(member)
        .getLifecycleService()
        .addLifecycleListener(
            e -> merged.compareAndSet(false, e.getState() == LifecycleState.MERGED));
    cluster(member).merge(cluster(0).getThisAddress());
    patiently().untilTrue(merged);
    settle(0);
  }

  void settle(int member) {
    patiently().until(() -> get(member).getPartitionService().isClusterSafe());
  }

  static ConditionFactory patiently() {
    return await().pollInterval(ofMillis(20)).atMost(ofSeconds(90));
  }

  @Override
  public void close() {
    // Handing data over from member to member would take seconds.
    IntStream.range(0, started.size()).forEach(i -> get(i).getLifecycleService().terminate());
    started.forEach(vertx -> vertx.close().otherwiseEmpty().await());
  }

  private ClusterServiceImpl cluster(int member) {
    return node(member).getClusterService();
  }

  private Node node(int member) {
    return ((HazelcastInstanceProxy) get(member)).getOriginal().node;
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
