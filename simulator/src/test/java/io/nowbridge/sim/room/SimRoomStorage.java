package io.nowbridge.sim.room;

import io.nowbridge.sim.workload.Workload;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimMap;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The stored rooms of a run, in one database or in the cluster, and the faults of the way there.
 */
final class SimRoomStorage {
  private final RoomRunContext run;
  private final SeededRandom random;
  private final SimWorld world;
  private final List<StoredRoomVersion> versions = new ArrayList<>();
  private final Map<String, byte[]> database = new HashMap<>();
  private final Set<SimNode> cutOff = new HashSet<>();
  private final Map<String, Integer> lastCommits = new HashMap<>();
  private final Map<String, SimNode> owners = new HashMap<>();
  private final Map<String, List<Long>> commitTimes = new HashMap<>();
  private int latencyMillis;
  private int failurePercent;

  SimRoomStorage(RoomRunContext run) {
    this.run = run;
    this.random = run.random;
    this.world = run.world;
    latencyMillis = random.spread(1, 60);
    failurePercent = random.percent(35) ? random.between(1, 15) : 0;
  }

  /** Now and then the store is slow or out of reach, until the traffic rests. */
  void misbehave(Workload load) {
    world.scheduler.after(
        random.spread(300, 12_000),
        () -> {
          if (run.context.resting) {
            return;
          }
          int usual = latencyMillis;
          int millis = random.spread(50, 3_000);
          if (random.percent(30)) {
            latencyMillis = random.spread(100, 600);
          } else {
            cutOff.addAll(random.percent(50) ? world.nodes() : List.of(random.pick(world.nodes())));
          }
          List<SimNode> nodes = world.nodes().stream().filter(cutOff::contains).toList();
          world.trace.note("rooms", "TAKE", latencyMillis, "ms to store, and FAIL for", nodes);
          load.burst(millis);
          world.scheduler.after(
              millis,
              () -> {
                world.trace.note("rooms", "ARE STORED as usual");
                latencyMillis = usual;
                cutOff.clear();
                misbehave(load);
              });
        });
  }

  void stopFailing() {
    failurePercent = 0;
  }

  /**
   * Carries an operation to the store and its result back. One that fails may have been applied.
   */
  <T> CompletionStage<T> run(SimNode node, @Nullable String key, Supplier<T> operation) {
    CompletableFuture<T> result = new CompletableFuture<>();
    Runnable fail = () -> result.completeExceptionally(new IllegalStateException("No answer"));
    Consumer<Runnable> reply = outcome -> travel(() -> node.host.nodeLoop().execute(outcome));
    Supplier<Boolean> fails = () -> cutOff.contains(node) || random.percent(failurePercent);
    travel(
        () -> {
          if (fails.get()) {
            reply.accept(fail);
            return;
          }
          CompletionStage<T> done =
              run.plan.inCluster
                  ? new SimMap(node).run(key, operation)
                  : CompletableFuture.completedStage(operation.get());
          var unused =
              done.whenComplete(
                  (value, error) ->
                      reply.accept(
                          error != null || fails.get() ? fail : () -> result.complete(value)));
        });
    return result;
  }

  /** What a node would find under a key just now. */
  StoredRoomVersion get(SimNode node, String key) {
    byte[] index = mapOf(node, key).get(key);
    return index == null ? new StoredRoomVersion() : versions.get(ByteBuffer.wrap(index).getInt());
  }

  void put(SimNode node, String key, StoredRoomVersion version) {
    mapOf(node, key).put(key, ByteBuffer.allocate(Integer.BYTES).putInt(versions.size()).array());
    versions.add(version);
  }

  /** Notes that the version which was put last has a new commit. */
  void committed(SimNode node, String room) {
    owners.put(room, node);
    commitTimes.computeIfAbsent(room, id -> new ArrayList<>()).add(run.context.history.now());
    versions.get(versions.size() - 1).lastCommit = versions.size();
    lastCommits.put(room, versions.size());
  }

  /** The node that made a stored room's latest commit. */
  SimNode owner(String room) {
    return owners.get(room);
  }

  List<Long> commitTimes(String room) {
    return commitTimes.get(room);
  }

  /** Notes it if the version that a node finds is not the room's latest. */
  void checkLatest(SimNode node, String room) {
    if (get(node, room).lastCommit != lastCommits.getOrDefault(room, 0)) {
      run.storeForked(room);
    }
  }

  private Map<String, byte[]> mapOf(SimNode node, String key) {
    return run.plan.inCluster ? new SimMap(node).shardOf(key) : database;
  }

  private void travel(Runnable arrival) {
    world.scheduler.after(random.between(latencyMillis / 8, latencyMillis), arrival);
  }
}
