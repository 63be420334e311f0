package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.hazelcast.partition.PartitionLostEvent;
import com.hazelcast.partition.PartitionLostListener;
import io.nowbridge.impl.store.RoomStore;
import java.time.Duration;
import java.util.concurrent.CompletionStage;

/**
 * Keeps a room from starting empty while its only copies are on their way back.
 *
 * <p>After a split that left no side with a quorum, the others merge into a side that lacks some
 * rooms, and it has a quorum before their data has arrived. So a side that has lost data and its
 * quorum keeps renewing a flag, and until the flag expires, no node believes that a room is absent.
 * A side that merges into another loses its flag, so a side that kept its quorum never waits.
 */
final class MergeGuard implements PartitionLostListener {
  /** It has the form of the other keys of its map, which nodes of earlier releases parse. */
  private static final String FLAG = RoomKeys.of("incomplete", new RoomStore.Key("", ""));

  private final RoomMaps maps;
  private final Duration patience;
  private volatile boolean lostData;

  /**
   * @param patience how long the other sides have to merge, from when there is a quorum again
   */
  MergeGuard(RoomMaps maps, Duration patience) {
    this.maps = maps;
    this.patience = patience;
  }

  @Override
  public void partitionLost(PartitionLostEvent event) {
    lostData |= event.getLostBackupCount() >= maps.quorum.requiredBackups();
  }

  /** Call often. */
  void renewFlag() {
    if (lostData && maps.quorum.isPresent()) {
      lostData = false;
    } else if (lostData) {
      maps.removals.set(FLAG, new byte[0], patience);
    }
  }

  /** Fails if a room that was not found may still arrive. */
  CompletionStage<Void> confirmAbsence() {
    if (maps.quorum.backups() == 0) {
      return completedFuture(null);
    }
    return maps.removals
        .get(FLAG)
        .thenAccept(
            flag -> {
              if (flag != null) {
                throw new IllegalStateException(
                    "A part of the cluster's rooms may still be merging");
              }
            });
  }
}
