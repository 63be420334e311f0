package io.nowbridge.impl.call;

import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.session.Sessions;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Tracks the pages' calls that run on this node or were forwarded by it, so that a cancellation or
 * the end of a session reaches the function. Used under the lock; a share of it is enough to add or
 * answer a call.
 */
public final class CancellableCalls implements Sessions.Observer, PeerLinks.Listener {
  private static final Comparator<CancellationToken> BY_CALL =
      Comparator.<CancellationToken>comparingLong(call -> call.callId)
          .thenComparingLong(call -> call.serial);

  private final String self;
  private final Peers peers;
  private final PeerLinks links;
  private final Map<String, TreeSet<CancellationToken>> byClient = new ConcurrentHashMap<>();
  private final AtomicLong lastSerial = new AtomicLong();

  public CancellableCalls(String self, Peers peers, PeerLinks links) {
    this.self = self;
    this.peers = peers;
    this.links = links;
  }

  /** Registers a call until it is answered, and returns it with its cancellation token. */
  public Invocation list(Invocation call, String client, long callId) {
    assert LockAssertions.isHeld();
    CancellationToken listed = new CancellationToken(callId, lastSerial.incrementAndGet());
    byClient.computeIfAbsent(client, id -> new TreeSet<>(BY_CALL)).add(listed);
    return call.cancelledBy(listed, call.after(error -> unlist(client, listed)));
  }

  private void unlist(String client, CancellationToken call) {
    TreeSet<CancellationToken> calls = byClient.get(client);
    if (calls != null && calls.remove(call) && calls.isEmpty()) {
      byClient.remove(client);
    }
  }

  /** Cancels a call on the node that has it, which tells those that it passed the call on to. */
  public void cancel(String node, String client, long callId) {
    assert LockAssertions.isExclusive();
    Peer peer = peers.living(node);
    TreeSet<CancellationToken> calls = byClient.get(client);
    if (node.equals(self) && calls != null) {
      CancellationToken first = new CancellationToken(callId, 0);
      List.copyOf(calls.subSet(first, new CancellationToken(callId, Long.MAX_VALUE)))
          .forEach(CancellationToken::cancel);
    } else if (peer != null && peer.reads(ClusterFeature.CANCELS)) {
      links.send(node, new PeerMessage.Asked(null, new PeerRequest.Cancel(client, callId)));
    }
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Asked asked
        && asked.question() instanceof PeerRequest.Cancel cancel) {
      cancel(self, cancel.client(), cancel.callId());
    }
  }

  @Override
  public void gone(String client) {
    TreeSet<CancellationToken> calls = byClient.remove(client);
    if (calls != null) {
      calls.forEach(CancellationToken::cancel);
    }
  }
}
