package io.nowbridge.impl.link;

import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.runtime.LockAssertions;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The other nodes, and which of them are alive. Used under the lock. */
public final class Peers {
  private static final int MAX_DEAD = 1024;
  private static final int MAX_CUT_OFF = 8;

  private final Map<String, Peer> living = new LinkedHashMap<>();
  private final Map<String, Peer> departed = new LinkedHashMap<>();

  /** The nodes that are members of the cluster, whether or not they answer. */
  public Collection<Peer> all() {
    assert LockAssertions.isHeld();
    return living.values();
  }

  /** A node that is a member now, or was not long ago. */
  public @Nullable Peer find(String id) {
    assert LockAssertions.isHeld();
    Peer peer = living.get(id);
    return peer != null ? peer : departed.get(id);
  }

  public @Nullable Peer living(String id) {
    return living.get(id);
  }

  public boolean isOpen(String id) {
    Peer peer = living.get(id);
    return peer != null && peer.open;
  }

  public boolean isStaying(String id) {
    Peer peer = living.get(id);
    return peer != null && peer.isStaying();
  }

  /** The ids of the nodes that could take clients. */
  public List<String> staying() {
    return living.values().stream().filter(Peer::isStaying).map(peer -> peer.id).toList();
  }

  public boolean allRead(ClusterFeature feature) {
    return living.values().stream().allMatch(peer -> peer.reads(feature));
  }

  /** How far this node has got with each peer, and with the last few that may only be cut off. */
  public Map<String, Long> processed() {
    List<Peer> lost =
        departed.values().stream().filter(peer -> peer.everSynced && !peer.left).toList();
    Map<String, Long> processed = new LinkedHashMap<>();
    Stream.concat(
            living.values().stream(), lost.stream().skip(Math.max(0, lost.size() - MAX_CUT_OFF)))
        .filter(peer -> peer.everSynced)
        .forEach(peer -> processed.put(peer.id, peer.processed));
    return processed;
  }

  /** The most that waits for any one peer, leaving out the silent ones unless asked. */
  public long largestBacklog(boolean withSilent) {
    long largest = 0;
    for (Peer peer : living.values()) {
      largest = withSilent || !peer.silent ? Math.max(largest, peer.excess()) : largest;
    }
    return largest;
  }

  void arrive(Peer peer) {
    assert LockAssertions.isExclusive();
    departed.remove(peer.id);
    living.put(peer.id, peer);
  }

  void depart(Peer peer) {
    assert LockAssertions.isExclusive();
    living.remove(peer.id);
    departed.put(peer.id, peer);
    if (departed.size() > MAX_DEAD) {
      departed.remove(departed.keySet().iterator().next());
    }
  }
}
