package io.nowbridge.impl.directory;

import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.Collection;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;

/**
 * The latest entry that this node has applied from each node, as the cursors that pages and peers
 * keep.
 */
public final class AppliedEntryCursors {
  private final NodeContext nodeContext;
  private final Peers peers;
  private final FunctionChangeLog functions;

  public AppliedEntryCursors(NodeContext nodeContext, Peers peers, FunctionChangeLog functions) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.functions = functions;
  }

  public Cursors cursors() {
    long now = nodeContext.clock().next();
    Map<String, Long> stamps = peers.processed();
    stamps.put(nodeContext.self(), now);
    stamps.put(Cursors.OTHERS, now);
    stamps.put(Cursors.FUNCTIONS, functions.digest());
    return new Cursors(stamps);
  }

  /**
   * The origins for which a replayed session is ahead of this node, each with its stamp. Such an
   * origin counts as dead, and its later entries must not be delivered again when the session next
   * moves.
   */
  public Map<String, Long> heardAhead(Cursors seen, Collection<Entry> replayed) {
    Map<String, Long> heard = new TreeMap<>();
    seen.origins().forEach(origin -> heard.put(origin, seen.heardOf(origin)));
    replayed.forEach(entry -> heard.merge(entry.origin(), entry.stamp(), Math::max));
    heard.entrySet().removeIf(last -> !isAhead(last.getKey(), last.getValue()));
    return heard.isEmpty() ? Collections.emptyMap() : heard;
  }

  private boolean isAhead(String origin, long stamp) {
    Peer peer = peers.find(origin);
    return peer != null && stamp > peer.processed && stamp > nodeContext.horizon();
  }
}
