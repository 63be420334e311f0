package io.nowbridge.impl.link;

import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether this node is ready for clients. A node that cannot use the bus makes only itself
 * unready, not its peers. Used under the lock.
 */
public final class NodeReadinessCheck {
  private final NodeContext nodeContext;
  private final ClusterMembers members;
  private final MessageBus bus;
  private final Peers peers;
  private final PeerDiscovery discovery;
  private @Nullable TakeoverReadinessGate unmetNodes;
  private boolean established;

  public NodeReadinessCheck(
      NodeContext nodeContext,
      ClusterMembers members,
      MessageBus bus,
      Peers peers,
      PeerDiscovery discovery) {
    this.nodeContext = nodeContext;
    this.members = members;
    this.bus = bus;
    this.peers = peers;
    this.discovery = discovery;
  }

  public void waitFor(TakeoverReadinessGate unmet) {
    unmetNodes = unmet;
  }

  public boolean hearsAll() {
    return peers.all().stream().allMatch(Peer::isUp);
  }

  /** The earlier nodes are known, and have had their time to answer. */
  public void begin() {
    established = hasClusterState();
  }

  /** Why this node should get no clients, or null. */
  public @Nullable String objection() {
    assert LockAssertions.isHeld();
    established = established || hasClusterState();
    List<String> silent =
        peers.all().stream().filter(peer -> !peer.isUp()).map(Peer::toString).toList();
    // Of two nodes that do not hear each other, neither can tell that it is the one at fault.
    long met = peers.all().stream().filter(Peer::wasMet).count();
    boolean cutOff = met > 1 && silent.size() == peers.all().size();
    if (established && !cutOff) {
      String objection = members.objection();
      return objection != null || unmetNodes == null ? objection : unmetNodes.objection();
    }
    return "No answer over the event bus from "
        + String.join(", ", silent)
        + "; this node, "
        + nodeContext.self()
        + ", advertises "
        + bus.advertisedAddress();
  }

  /** Whether this node is the oldest, or has the state of the oldest or of most of its peers. */
  private boolean hasClusterState() {
    boolean hasOldest =
        peers.all().stream()
            .filter(discovery::isSenior)
            .min(
                Comparator.<Peer>comparingLong(peer -> peer.registration.rank())
                    .thenComparing(peer -> peer.id))
            .map(Peer::isUp)
            .orElse(true);
    return hasOldest || 2 * peers.all().stream().filter(Peer::isUp).count() > peers.all().size();
  }
}
