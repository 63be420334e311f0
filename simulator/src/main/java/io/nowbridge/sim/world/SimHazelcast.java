package io.nowbridge.sim.world;

import java.util.ArrayList;
import java.util.List;

/**
 * The store's membership, as Hazelcast keeps it. A member is dropped some time after it falls
 * silent, each side of a split goes on with its own data, and a merge discards the smaller side's.
 */
final class SimHazelcast {
  private static final long REVIEW_INTERVAL = 100;

  private final SimWorld world;
  private final List<ClusterSide> sides = new ArrayList<>();
  private boolean merging;

  SimHazelcast(SimWorld world) {
    this.world = world;
    world.scheduler.after(REVIEW_INTERVAL, this::review);
  }

  void join(SimStore member) {
    sides.stream()
        .filter(side -> side.members.stream().anyMatch(other -> member.host.reaches(other.host)))
        .findFirst()
        .ifPresentOrElse(
            side -> side.add(member), () -> sides.add(new ClusterSide(world, List.of(member))));
    member.look();
  }

  void leave(SimStore member) {
    member.side.retire(member);
    sides.removeIf(side -> side.members.isEmpty());
  }

  /** Whether there is one cluster, which all its members know, with a backup of everything. */
  boolean isSettled() {
    return !merging && sides.size() <= 1 && sides.stream().allMatch(ClusterSide::isSettled);
  }

  /** The keys that the store holds, on all sides. */
  List<String> keys() {
    return sides.stream()
        .flatMap(side -> side.shards.stream())
        .flatMap(shard -> shard.entries.keySet().stream())
        .toList();
  }

  private void review() {
    world.scheduler.after(REVIEW_INTERVAL, this::review);
    for (ClusterSide side : List.copyOf(sides)) {
      if (side.isWhole()) {
        side.members.forEach(member -> member.heardAt = world.scheduler.millis());
        side.repairIfDue();
      } else {
        dropTheSilent(side);
      }
    }
    sides.removeIf(side -> side.members.stream().allMatch(member -> member.host.isDead()));
    if (sides.size() > 1 && !merging && world.random.percent(15)) {
      beginMerge();
    }
  }

  private void dropTheSilent(ClusterSide side) {
    long now = world.scheduler.millis();
    SimStore master =
        side.members.stream().filter(member -> member.host.isRunning()).findFirst().orElse(null);
    if (master == null) {
      return;
    }
    for (SimStore member : List.copyOf(side.members)) {
      if (master.host.reaches(member.host)) {
        member.heardAt = now;
      } else if (member.side == side
          && now - member.heardAt
              >= Math.min(member.refusedAfter, world.faultRates.memberTimeout)) {
        List<SimStore> leavers =
            side.members.stream()
                .filter(other -> other == member || member.host.reaches(other.host))
                .toList();
        world.trace.note("store", "DROPS", leavers, "from the side of", master);
        sides.add(side.split(leavers));
      }
    }
  }

  private void beginMerge() {
    ClusterSide one = world.random.pick(sides);
    ClusterSide other = world.random.pick(sides);
    if (one == other || one.members.size() > other.members.size() || !canMerge(one, other)) {
      return;
    }
    merging = true;
    List<SimStore> joiners = List.copyOf(one.members);
    joiners.forEach(SimStore::suspend);
    world.scheduler.after(
        world.random.spread(20, 600),
        () -> {
          merging = false;
          if (canMerge(one, other) && sides.remove(one)) {
            world.trace.note("store", "MERGES", one.members, "into", other.members);
            one.members.forEach(other::add);
            if (world.random.percent(world.faultRates.unlistedPercent)) {
              world.random.pick(other.members).unlist();
            }
          }
          joiners.forEach(SimStore::resume);
        });
  }

  private static boolean canMerge(ClusterSide one, ClusterSide other) {
    return one.isSettled() && other.isWhole() && other.isReachedBy(one.members.get(0).host);
  }
}
