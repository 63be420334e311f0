package io.nowbridge.cluster;

import static io.nowbridge.cluster.Members.get;
import static io.nowbridge.cluster.Members.hazelcast;
import static io.nowbridge.cluster.Members.open;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.hazelcast.core.IndeterminateOperationStateException;
import com.hazelcast.instance.impl.HazelcastInstanceProxy;
import com.hazelcast.partition.PartitionService;
import com.hazelcast.spi.impl.PartitionSpecificRunnable;
import io.nowbridge.impl.store.ClusterStore;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The member that holds the backups stays in the cluster, but its partition thread is stuck. */
class UnacknowledgedBackupTest {
  private static final Map<String, byte[]> ONE = Map.of("a", new byte[1]);
  private static final Map<String, byte[]> TWO = Map.of("b", new byte[1], "c", new byte[1]);

  private final Members members = new Members();
  private final CompletableFuture<Boolean> release = new CompletableFuture<>();
  private Vertx backup;
  private ClusterStore store;
  private String node;

  @AfterEach
  void stop() {
    release.complete(true);
    members.close();
  }

  @Test
  void aWriteFailsUnlessItsBackupIsAcknowledged() throws Exception {
    stallBackups(500);
    List<CompletionStage<Void>> writes =
        List.of(
            store.write(node, ONE, List.of()),
            store.write(node, TWO, List.of()),
            store.write(node, Map.of(), List.of("old")));
    for (CompletionStage<Void> write : writes) {
      assertThatThrownBy(() -> get(write))
          .hasRootCauseInstanceOf(IndeterminateOperationStateException.class);
    }

    release.complete(true);
    get(store.write(node, TWO, List.of()));
  }

  @Test
  void aWriteDoesNotWaitOutTheTimeoutOfABackupThatHasLeft() throws Exception {
    stallBackups(600_000);
    CompletableFuture<Void> write = store.write(node, TWO, List.of()).toCompletableFuture();
    await().until(() -> get(store.read(node, "b")).size() == 1);
    assertThat(write).isNotDone();

    hazelcast(backup).getLifecycleService().terminate();

    get(write);
  }

  private void stallBackups(int timeoutMillis) throws Exception {
    String timeout = "hazelcast.operation.backup.timeout.millis";
    Vertx owner = members.join(members.config().setProperty(timeout, "" + timeoutMillis));
    backup = members.join(members.config());
    store = open(owner);
    PartitionService partitions = hazelcast(owner).getPartitionService();
    await().atMost(60, SECONDS).until(partitions::isClusterSafe);
    node =
        IntStream.range(0, 1_000)
            .mapToObj(i -> "n" + i)
            .filter(name -> partitions.getPartition(name).getOwner().localMember())
            .findFirst()
            .orElseThrow();
    await()
        .ignoreExceptions()
        .until(() -> get(store.write(node, Map.of("old", new byte[1]), List.of())) == null);

    CompletableFuture<Boolean> stuck = new CompletableFuture<>();
    ((HazelcastInstanceProxy) hazelcast(backup))
        .getOriginal()
        .node
        .getNodeEngine()
        .getOperationService()
        .execute(
            new PartitionSpecificRunnable() {
              @Override
              public int getPartitionId() {
                return partitions.getPartition(node).getPartitionId();
              }

              @Override
              public void run() {
                stuck.complete(true);
                try {
                  get(release);
                } catch (Exception ignored) {
                  // Hazelcast interrupts its threads as it stops.
                }
              }
            });
    get(stuck);
  }
}
