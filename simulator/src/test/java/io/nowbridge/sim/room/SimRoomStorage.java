package io.nowbridge.sim.room;

import io.nowbridge.sim.world.SimMap;
import io.nowbridge.sim.world.SimNode;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The stored rooms of a run, in one database or in the cluster. */
final class SimRoomStorage {
  private final RoomRunContext run;

  private final List<StoredRoomVersion> versions = new ArrayList<>();
  private final Map<String, byte[]> database = new HashMap<>();

  private final Map<String, Integer> lastCommits = new HashMap<>();
  private final Map<String, SimNode> owners = new HashMap<>();
  private final Map<String, List<Long>> commitTimes = new HashMap<>();

  SimRoomStorage(RoomRunContext run) {
    this.run = run;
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
}
