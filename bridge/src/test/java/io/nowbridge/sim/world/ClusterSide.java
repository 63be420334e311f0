package io.nowbridge.sim.world;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Members of the store that count each other as one cluster, and their copy of the data. */
final class ClusterSide {
  /** A partition of the data. It is lost when its owner and its backup are both gone. */
  static final class Shard {
    final TreeMap<String, byte[]> entries = new TreeMap<>();
    SimStore owner;
    @Nullable SimStore backup;

    Shard(SimStore owner) {
      this.owner = owner;
    }

    boolean answers(SimHost caller) {
      return caller.reaches(owner.host) && (backup == null || caller.reaches(backup.host));
    }
  }

  private static final int SHARDS = 7;

  final List<SimStore> members = new ArrayList<>();
  final List<Shard> shards = new ArrayList<>();
  private final SimWorld world;
  private long repairAt = Long.MAX_VALUE;

  ClusterSide(SimWorld world, List<SimStore> founders) {
    this.world = world;
    for (int i = 0; i < SHARDS; i++) {
      shards.add(new Shard(founders.get(0)));
    }
    founders.forEach(this::add);
  }

  Shard shardOf(String key) {
    return shards.get(Math.floorMod(key.hashCode(), SHARDS));
  }

  void add(SimStore member) {
    members.add(member);
    member.side = this;
    changed();
  }

  /** The leavers go on as a cluster of their own, with the shards that they had a copy of. */
  ClusterSide split(List<SimStore> leavers) {
    ClusterSide other = new ClusterSide(world, leavers);
    for (int i = 0; i < SHARDS; i++) {
      Shard copy = other.shards.get(i);
      copy.entries.putAll(shards.get(i).entries);
      copy.owner = shards.get(i).owner;
      copy.backup = shards.get(i).backup;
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
      if (!members.contains(shard.backup)) {
        shard.backup = null;
      }
      if (!members.contains(shard.owner)) {
        if (shard.backup == null) {
          shard.entries.clear();
        }
        shard.owner = shard.backup != null ? shard.backup : world.random.pick(members);
        shard.backup = null;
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
    int count = members.size();
    for (Shard shard : shards) {
      int owner = world.random.below(count);
      shard.owner = members.get(owner);
      shard.backup =
          count == 1 ? null : members.get((owner + world.random.between(1, count - 1)) % count);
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
