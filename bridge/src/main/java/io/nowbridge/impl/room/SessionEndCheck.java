package io.nowbridge.impl.room;

import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Finds out whether the session of an absent member has ended. A session that no node in touch
 * knows may still live on one that is cut off. Used under the lock.
 */
final class SessionEndCheck {
  /** A member whose end is forgotten in a time of doubt stays until it has been away too long. */
  private static final int MAX_ENDED = 8_192;

  private final NodeContext nodeContext;
  private final Peers peers;
  private final ClientDirectory directory;
  private final EntryRouter entries;
  private final Set<String> ended = new LinkedHashSet<>();

  /** When the link to each node was lost. */
  private final Map<String, Long> lostAt = new LinkedHashMap<>();

  SessionEndCheck(NodeContext nodeContext, Rooms.Parts parts) {
    this.nodeContext = nodeContext;
    this.peers = parts.peers();
    this.directory = parts.directory();
    this.entries = parts.entries();
  }

  void sessionEnded(String client) {
    if (ended.add(client) && ended.size() > MAX_ENDED) {
      ended.remove(ended.iterator().next());
    }
  }

  void linkDown(Peer peer) {
    forgetSettledLosses();
    lostAt.put(peer.id, nodeContext.now());
  }

  /**
   * Gives no answer while that cannot be told.
   *
   * @param storeShowsCutOffNode whether a node that this one does not reach still uses the store
   */
  void check(String client, boolean storeShowsCutOffNode, Consumer<Boolean> hasEnded) {
    forgetSettledLosses();
    boolean mayLiveElsewhere =
        (storeShowsCutOffNode || !lostAt.isEmpty()) && !ended.contains(client);
    if (directory.find(client) != null) {
      hasEnded.accept(false);
    } else if (!mayLiveElsewhere
        && peers.all().stream().allMatch(peer -> peer.isUp() || peer.isDead())) {
      entries.confirmUnknown(client, () -> hasEnded.accept(true), () -> hasEnded.accept(false));
    }
  }

  private void forgetSettledLosses() {
    long longAgo = nodeContext.now() - nodeContext.settings().retention();
    lostAt
        .entrySet()
        .removeIf(
            loss -> {
              Peer peer = peers.find(loss.getKey());
              return peer == null || peer.isUp() || peer.hasLeft() || loss.getValue() < longAgo;
            });
  }
}
