package io.nowbridge.impl.room.owner;

import static java.util.Comparator.comparingDouble;

import io.nowbridge.impl.protocol.RoomMessage.Load;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.room.owner.RecentlyActiveRooms.Busy;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * Chooses the rooms that leave this node in one round of the {@link Rebalancer}, and where they go.
 *
 * <p>A room moves either to even out the nodes' numbers of busy rooms, or to join its members. The
 * second kind of move is made only if it gives no cause for the first, so rooms come to rest. How
 * much work a room does plays no part in the choice, so hot and cool rooms spread alike.
 */
final class MovePlanner {
  /** The part of a room's members that must be on a node for the room to follow them. */
  private static final double NEARLY_ALL = 0.8;

  /** Following the members only saves relaying, which a short-lived room would not make up for. */
  private static final int WAITS_BEFORE_FOLLOWING = 3;

  private static final int MIN_MOVES = 4;
  private static final int MAX_MOVES = 100;

  /**
   * @param gain the share of the members on that node, less the share on this one
   * @param isFirstChoice whether relays try that node first, which saves them a detour
   */
  record Move(Busy busy, String node, double gain, boolean isFirstChoice) {}

  private final NodeContext nodeContext;
  private final RoomTypeOffers offers;
  private final Map<String, Load> peers;
  private long own;

  /**
   * @param own how many busy rooms this node has
   * @param peers the loads of the nodes that it reaches
   */
  MovePlanner(NodeContext nodeContext, RoomTypeOffers offers, long own, Map<String, Load> peers) {
    this.nodeContext = nodeContext;
    this.offers = offers;
    this.own = own;
    this.peers = new LinkedHashMap<>(peers);
  }

  List<Move> plan(List<Busy> candidates) {
    List<Move> options = new ArrayList<>();
    candidates.forEach(busy -> addOptions(busy, options));
    options.sort(
        comparingDouble(Move::gain)
            .thenComparing(Move::isFirstChoice)
            .thenComparing(move -> loadOf(move.node).busy(), Comparator.reverseOrder())
            .reversed());
    long limit = Math.min(MAX_MOVES, MIN_MOVES + own / 100);
    List<Move> moves = new ArrayList<>();
    Set<Busy> taken = new HashSet<>();
    for (Move move : options) {
      if (moves.size() < limit && !taken.contains(move.busy) && isWorthIt(move)) {
        moves.add(move);
        taken.add(move.busy);
        peers.put(move.node, loadOf(move.node).plus(move.busy.room.memory.bytes()));
        own--;
      }
    }
    return moves;
  }

  private void addOptions(Busy busy, List<Move> options) {
    if (!busy.room.mayMove() || !hasWaited(busy, 1)) {
      return;
    }
    String firstChoice = offers.choose(busy.room.key, 0);
    for (String node : peers.keySet()) {
      double gain = busy.shareOn(node) - busy.shareOn(nodeContext.self());
      Move move = new Move(busy, node, gain, node.equals(firstChoice));
      // Only members' relays are sure to follow a room. Without any, it loads at its first choice.
      if ((busy.hasConnectedMembers() || move.isFirstChoice) && isWorthIt(move)) {
        options.add(move);
      }
    }
  }

  private boolean isWorthIt(Move move) {
    long there = loadOf(move.node).busy();
    boolean follows =
        move.busy.shareOn(move.node) >= NEARLY_ALL
            && hasWaited(move.busy, WAITS_BEFORE_FOLLOWING)
            && there <= own + own / 10;
    if (!(follows || isUneven(own, there)) || !canTake(move.node, move.busy.room)) {
      return false;
    }
    LongSummaryStatistics afterwards = new LongSummaryStatistics();
    afterwards.accept(own - 1);
    peers.forEach(
        (node, load) -> {
          if (canTake(node, move.busy.room)) {
            afterwards.accept(load.busy() + (node.equals(move.node) ? 1 : 0));
          }
        });
    double mean = afterwards.getAverage();
    return (isUneven(own, there) && there < mean && mean < own)
        || (follows && !isUneven(afterwards.getMax(), afterwards.getMin()));
  }

  private static boolean isUneven(long more, long fewer) {
    return more > fewer + fewer / 4 + 1;
  }

  /** A higher version would upgrade the room, and so keep it from coming back after a rollback. */
  private boolean canTake(String node, OwnedRoom room) {
    Load load = loadOf(node);
    return load.spareRooms() > 0
        && load.spareBytes() >= room.memory.bytes()
        && offers.isOpen(node, room.key.type())
        && offers.version(node, room.key.type()) == room.type.options().getVersion();
  }

  private boolean hasWaited(Busy busy, int waits) {
    return nodeContext.now() - busy.since >= waits * nodeContext.options().getRebalanceAfter();
  }

  private Load loadOf(String node) {
    return Objects.requireNonNull(peers.get(node));
  }
}
