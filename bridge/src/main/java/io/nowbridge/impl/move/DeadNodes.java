package io.nowbridge.impl.move;

import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.store.Journal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The nodes that have died lately, and the journals that they left. Used under the lock. */
public final class DeadNodes {
  /** How long it may take the other survivors to notice the same death. */
  private static final long NOTICE_TIME = 2_000;

  static final class Death {
    final Peer peer;
    final long at;

    /** Null until the backup has been read and applied. */
    @Nullable Journal journal;

    /** This node has taken over whichever of its clients were left. */
    boolean adopted;

    private Death(Peer peer, long at) {
      this.peer = peer;
      this.at = at;
    }
  }

  private final NodeGuard guard;
  private final Peers peers;
  private final Map<String, Death> byNode = new LinkedHashMap<>();

  public DeadNodes(NodeGuard guard, Peers peers) {
    this.guard = guard;
    this.peers = peers;
  }

  Death add(Peer peer) {
    assert LockAssertions.isExclusive();
    Death death = new Death(peer, guard.now());
    byNode.put(peer.id, death);
    return death;
  }

  void remove(Peer peer) {
    assert LockAssertions.isExclusive();
    byNode.remove(peer.id);
  }

  boolean anyMatch(Predicate<Death> condition) {
    return byNode.values().stream().anyMatch(condition);
  }

  boolean isEmpty() {
    return byNode.isEmpty();
  }

  /** False once the node has turned out to be only cut off or frozen. */
  boolean isCurrent(Death death) {
    return byNode.get(death.peer.id) == death && death.peer.isDead();
  }

  /** Whether it is clear who is alive, and what each dead node left behind has been applied. */
  boolean isSettled() {
    return byNode.values().stream().allMatch(death -> death.journal != null)
        && peers.all().stream().noneMatch(Peer::isInDoubt);
  }

  Map<String, Journal> journals() {
    Map<String, Journal> journals = new LinkedHashMap<>();
    byNode.forEach(
        (id, death) -> {
          if (death.journal != null) {
            journals.put(id, death.journal);
          }
        });
    return journals;
  }

  List<String> justDied() {
    long since = guard.now() - NOTICE_TIME;
    return byNode.values().stream()
        .filter(death -> death.at > since)
        .map(death -> death.peer.id)
        .toList();
  }
}
