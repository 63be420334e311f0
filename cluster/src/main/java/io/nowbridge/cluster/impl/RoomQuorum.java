package io.nowbridge.cluster.impl;

import com.hazelcast.cluster.Member;
import com.hazelcast.core.HazelcastInstance;
import java.util.List;

/**
 * The option {@code roomQuorum}, as the store enforces it. A write counts only once that many
 * members hold it, and a side of a split that has fewer members neither reads nor writes.
 *
 * <p>If the quorum is a majority, only one side can gather the copies, and that side has a copy of
 * every earlier write. Counting members alone would not do, because a side takes seconds to notice
 * the split, and Hazelcast reports success without the backups of members that it has dropped.
 *
 * <p>Thread-safe.
 */
final class RoomQuorum {
  private final HazelcastInstance hazelcast;
  private volatile int size;

  /**
   * Below {@link #backups()} only while some member makes fewer. See {@link BackupCountUpgrade}.
   */
  private volatile int requiredBackups;

  RoomQuorum(HazelcastInstance hazelcast, int size) {
    this.hazelcast = hazelcast;
    this.size = size;
    this.requiredBackups = backups();
  }

  /** How many backups each write should have. */
  int backups() {
    return Math.min(size - 1, HazelcastInternals.MAX_BACKUPS);
  }

  int requiredBackups() {
    return requiredBackups;
  }

  void requireBackups(int count) {
    requiredBackups = count;
  }

  void resize(int newSize) {
    size = newSize;
  }

  boolean isPresent() {
    return size <= 1 || dataMembers().size() >= size;
  }

  List<Member> dataMembers() {
    return hazelcast.getCluster().getMembers().stream().filter(it -> !it.isLiteMember()).toList();
  }

  void checkPresent() {
    if (!isPresent()) {
      throw new IllegalStateException(
          "Rooms need " + size + " members of the cluster that hold data (roomQuorum)");
    }
  }

  void checkBackups(int acknowledged) {
    if (acknowledged < requiredBackups) {
      throw new IllegalStateException(
          "A write has %d of the %d copies that roomQuorum asks for"
              .formatted(acknowledged + 1, requiredBackups + 1));
    }
  }
}
