package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.protocol.RoomMessage.Load;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.IntSupplier;
import java.util.function.Supplier;

/**
 * Spreads busy rooms over the cluster. In each round it tells the peers of this node's load, if
 * that has changed, and releases the rooms that the {@link MovePlanner} chooses. Their relays are
 * told which node to try next, and the rest is as in a drain. Used under the lock.
 */
final class Rebalancer {
  private static final int ROUNDS_PER_WAIT = 10;
  private static final long SHORTEST_ROUND = 10;
  private static final long LONGEST_ROUND = 1_000;

  /** The time for a moved room to show in its new owner's load, or for a new link to settle. */
  private static final int SETTLING_ROUNDS = 3;

  private record Sent(String node, long bytes, long round) {}

  private final OwnerServices services;
  private final NodeContext nodeContext;
  private final RoomMessenger messenger;
  private final IntSupplier loadedRooms;
  private final BooleanSupplier isHealthy;
  private final RecentlyActiveRooms busy = new RecentlyActiveRooms();
  private final Set<OwnedRoom> leaving = new HashSet<>();
  private final ArrayDeque<Sent> sent = new ArrayDeque<>();

  private Load announced = new Load(0, 0, 0);
  private long round;
  private long settledAt = SETTLING_ROUNDS;
  private long storeFailures;

  /**
   * @param isHealthy whether this node runs rooms, and reaches all others that do
   */
  Rebalancer(OwnerServices services, IntSupplier loadedRooms, BooleanSupplier isHealthy) {
    this.services = services;
    this.nodeContext = services.nodeContext();
    this.messenger = services.messenger();
    this.loadedRooms = loadedRooms;
    this.isHealthy = isHealthy;
  }

  void scheduleRound() {
    long wait = nodeContext.options().getRebalanceAfter();
    long pause = wait == 0 ? LONGEST_ROUND : Math.max(SHORTEST_ROUND, wait / ROUNDS_PER_WAIT);
    nodeContext.guard().after(Math.min(LONGEST_ROUND, pause), this::runRound);
  }

  void greet(String node) {
    settledAt = round + SETTLING_ROUNDS;
    messenger.tellLoad(node, announced);
  }

  void worked(OwnedRoom room, Supplier<Map<String, Integer>> membersByNode) {
    if (!RoomType.isDirectory(room.key.type())) {
      busy.worked(room, nodeContext.now(), membersByNode);
    }
  }

  void ended(OwnedRoom room) {
    busy.remove(room);
    leaving.remove(room);
  }

  private void runRound() {
    assert LockAssertions.isExclusive();
    scheduleRound();
    round++;
    sent.removeIf(move -> round - move.round > SETTLING_ROUNDS);
    boolean takesPart =
        nodeContext.options().getRebalanceAfter() > 0
            && round >= settledAt
            && storeFailures == services.counts().storeFailures
            && isHealthy.getAsBoolean()
            && messenger.allRebalance();
    storeFailures = services.counts().storeFailures;
    if (takesPart && leaving.isEmpty() && busy.count() > 0) {
      moveRooms();
    }
    busy.endRound();
    announce(takesPart ? loadWithSpare() : new Load(busy.count(), 0, 0));
  }

  private void moveRooms() {
    Map<String, Load> peers = services.offers().loads();
    peers.keySet().removeIf(node -> !messenger.reaches(node) || messenger.isBusy(node));
    sent.forEach(move -> peers.computeIfPresent(move.node, (node, load) -> load.plus(move.bytes)));
    if (peers.isEmpty() || !hasTurn(peers)) {
      return;
    }
    MovePlanner planner = new MovePlanner(nodeContext, services.offers(), busy.count(), peers);
    for (MovePlanner.Move move : planner.plan(busy.candidates())) {
      OwnedRoom room = move.busy().room;
      busy.remove(room);
      leaving.add(room);
      sent.add(new Sent(move.node(), room.memory.bytes(), round));
      services.counts().moves++;
      room.moveTo(move.node());
    }
  }

  /** Nodes draw lots, or all of them would fill the same empty one. The fullest always wins. */
  private boolean hasTurn(Map<String, Load> peers) {
    long rivals = peers.values().stream().filter(load -> load.busy() >= busy.count()).count();
    byte[] lot = new byte[1];
    nodeContext.machine().randomize(lot);
    return Byte.toUnsignedInt(lot[0]) % (rivals + 1) == 0;
  }

  /**
   * Rooms may move in until half of the memory is taken. What is spare is halved again, since
   * several nodes may count on it, and rounded so that it seldom changes.
   */
  private Load loadWithSpare() {
    MemoryBudget memory = nodeContext.memory().rooms;
    int rooms = nodeContext.options().getMaxRoomsPerNode() - loadedRooms.getAsInt();
    long bytes = memory.limit() / 2 - memory.bytes();
    return new Load(
        busy.count(),
        Long.highestOneBit(Math.max(0, rooms / 2)),
        Long.highestOneBit(Math.max(0, bytes / 2)));
  }

  private void announce(Load load) {
    if (!load.equals(announced)) {
      announced = load;
      messenger.peerIds().forEach(node -> messenger.tellLoad(node, load));
    }
  }
}
