package io.nowbridge.sim.world;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;

/** Members of the store that count each other as one cluster, and their copy of the data. */
final class ClusterSide {
  /** A partition of the data. It is lost when all the members that hold a copy are gone. */
  static final class Shard {
    final TreeMap<String, byte[]> entries = new TreeMap<>();

    /** The owner, and then the backups. */
    final List<SimStore> holders = new ArrayList<>();

    /** An operation counts only once so many members have it. */
    final int quorum;

    Shard(SimStore owner, int quorum) {
      this.quorum = quorum;
      holders.add(owner);
    }

    boolean answers(SimHost caller) {
      return holders.stream().allMatch(holder -> caller.reaches(holder.host));
    }

    boolean hasQuorum() {
      return holders.size() >= quorum;
    }
  }

  private static final int SHARDS = 7;

  final List<SimStore> members = new ArrayList<>();

  /** Those of the nodes' own records, and then those of the rooms. */
  final List<Shard> shards = new ArrayList<>();

  private final SimWorld world;
  private long repairAt = Long.MAX_VALUE;

  ClusterSide(SimWorld world, List<SimStore> founders) {
    this.world = world;
    for (int i = 0; i < 2 * SHARDS; i++) {
      shards.add(new Shard(founders.get(0), i < SHARDS ? 1 : world.roomQuorum));
    }
    founders.forEach(this::add);
  }

  Shard shardOf(String key) {
    return shards.get(Math.floorMod(key.hashCode(), SHARDS));
  }

  Shard roomShardOf(String key) {
    return shards.get(SHARDS + Math.floorMod(key.hashCode(), SHARDS));
  }

  void add(SimStore member) {
    members.add(member);
    member.side = this;
    changed();
  }

  /** The leavers go on as a cluster of their own, with the shards that they had a copy of. */
  ClusterSide split(List<SimStore> leavers) {
    ClusterSide other = new ClusterSide(world, leavers);
    for (int i = 0; i < shards.size(); i++) {
      Shard copy = other.shards.get(i);
      copy.entries.putAll(shards.get(i).entries);
      copy.holders.clear();
      copy.holders.addAll(shards.get(i).holders);
    }
    members.removeAll(leavers);
    promoteBackups();
    other.promoteBackups();
    changed();
    return other;
  }

  /** A member that shuts down hands its shards over first. */
  void retire(SimStore member) {
    members.remove(member);
    if (isWhole()) {
      rebalance();
    } else if (!members.isEmpty()) {
      promoteBackups();
    }
    changed();
  }

  private void promoteBackups() {
    for (Shard shard : shards) {
      shard.holders.retainAll(members);
      if (shard.holders.isEmpty()) {
        shard.entries.clear();
        shard.holders.add(world.random.pick(members));
      }
    }
  }

  private void changed() {
    repairAt = world.scheduler.millis() + world.random.spread(20, 800);
    members.forEach(SimStore::learnOfChange);
  }

  /** Makes new backups, some time after a change. */
  void repairIfDue() {
    if (world.scheduler.millis() >= repairAt && isWhole()) {
      repairAt = Long.MAX_VALUE;
      rebalance();
    }
  }

  private void rebalance() {
    for (Shard shard : shards) {
      List<SimStore> others = new ArrayList<>(members);
      shard.holders.clear();
      while (!others.isEmpty() && shard.holders.size() < Math.max(2, shard.quorum)) {
        shard.holders.add(others.remove(world.random.below(others.size())));
      }
    }
  }

  boolean isWhole() {
    return !members.isEmpty() && isReachedBy(members.get(0).host);
  }

  boolean isReachedBy(SimHost host) {
    for (SimStore member : members) {
      if (!host.reaches(member.host)) {
        return false;
      }
    }
    return true;
  }

  boolean isSettled() {
    return repairAt == Long.MAX_VALUE
        && isWhole()
        && members.stream().allMatch(SimStore::isUpToDate);
  }
}
