package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.runtime.HungHandlerBlocklist;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;

/**
 * Tells the store that this node is alive, and learns from it which nodes are not. A node keeps its
 * rooms for as long as it reaches either this node or the store. Used under the lock.
 *
 * <p>Each node with room types beats twice a second. It loses its rooms when another node has no
 * link to it and has seen its heartbeat stand still for 1.5 s.
 */
final class StoreHeartbeat {
  static final long INTERVAL = 500;

  private static final long SILENCE = 1_500;

  private record Beat(long number, long firstSeenAt) {}

  /**
   * Keeps the marker of a handler that hangs as the beat of a made-up node. Every node reads it at
   * no extra cost, and before it can conclude that the stuck node is gone.
   */
  private record MarkersAsBeats(RoomStore store) implements HungHandlerBlocklist.Store {
    @Override
    public CompletionStage<?> renew(String marker) {
      return store.beat(marker);
    }

    @Override
    public CompletionStage<?> remove(String marker) {
      return store.disown(marker);
    }
  }

  private final NodeContext nodeContext;
  private final CommitBatcher batcher;
  private final RoomMessenger messenger;
  private final Map<String, Beat> beats = new TreeMap<>();
  private final Set<String> disowning = new HashSet<>();
  private final List<Runnable> awaitingFirstAnswer = new ArrayList<>();

  /** When the latest successful beat was sent, or -1. */
  private long askedAt = -1;

  StoreHeartbeat(NodeContext nodeContext, CommitBatcher batcher, RoomMessenger messenger) {
    this.nodeContext = nodeContext;
    this.batcher = batcher;
    this.messenger = messenger;
    nodeContext.watchdog().rooms.shareThrough(new MarkersAsBeats(batcher.store));
  }

  /** Beats once, and passes on whether the store answered. */
  void beat(boolean mayDisown, Consumer<Boolean> then) {
    assert LockAssertions.isExclusive();
    long sentAt = nodeContext.now();
    nodeContext
        .guard()
        .when(
            batcher.store.beat(nodeContext.self()),
            numbers -> {
              askedAt = sentAt;
              note(numbers);
              awaitingFirstAnswer.forEach(Runnable::run);
              awaitingFirstAnswer.clear();
              if (mayDisown) {
                disownGoneNodes();
              }
              then.accept(true);
            },
            failure -> {
              batcher.failed(failure);
              then.accept(false);
            });
  }

  /** No handler may start before this node knows which ones are suspended. */
  void afterFirstAnswer(Runnable step) {
    if (askedAt >= 0) {
      step.run();
    } else {
      awaitingFirstAnswer.add(step);
    }
  }

  boolean isGone(String node) {
    Beat beat = beats.get(node);
    return askedAt >= 0
        && !messenger.reaches(node)
        && (beat == null || askedAt - beat.firstSeenAt >= SILENCE);
  }

  boolean seesCutOffNode() {
    return beats.keySet().stream().anyMatch(node -> !messenger.reaches(node) && !isGone(node));
  }

  private void note(Map<String, Long> all) {
    Map<String, Long> numbers = new TreeMap<>();
    Map<String, Long> markers = new TreeMap<>();
    all.forEach(
        (name, number) ->
            (name.startsWith(HungHandlerBlocklist.PREFIX) ? markers : numbers).put(name, number));
    nodeContext.watchdog().rooms.update(markers);
    beats.keySet().retainAll(numbers.keySet());
    numbers.forEach(
        (node, number) ->
            beats.merge(
                node,
                new Beat(number, nodeContext.now()),
                (old, fresh) -> old.number == fresh.number ? old : fresh));
  }

  private void disownGoneNodes() {
    for (String node : beats.keySet()) {
      if (isGone(node) && disowning.add(node)) {
        nodeContext
            .guard()
            .when(
                batcher.store.disown(node),
                done -> disowning.remove(node),
                failure -> disowning.remove(node));
      }
    }
  }
}
