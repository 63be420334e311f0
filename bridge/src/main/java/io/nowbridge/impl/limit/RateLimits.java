package io.nowbridge.impl.limit;

import io.nowbridge.NowException;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.RendezvousHash;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.wire.ErrorCodes;
import java.time.Duration;
import java.util.Comparator;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * Has each use of a key counted by the first node, in the order of a rendezvous hash, that answers.
 * This node is in that order too, so no use passes uncounted. Used under the lock.
 */
public final class RateLimits implements PeerLinks.Listener {
  private static final int MAX_KEY = 512;
  private static final Duration MIN_PERIOD = Duration.ofMillis(1);
  private static final Duration MAX_PERIOD = Duration.ofDays(1);

  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerRequests peerRequests;
  private final LimitTable table;

  public RateLimits(NodeContext nodeContext, Peers peers, PeerRequests peerRequests) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.peerRequests = peerRequests;
    this.table = new LimitTable(nodeContext.memory().rateLimits);
  }

  public void use(
      @Nullable String key, int count, @Nullable Duration period, ResultCallback answer) {
    assert LockAssertions.isExclusive();
    if (key == null || key.isEmpty() || key.length() > MAX_KEY) {
      throw ErrorCodes.badArgument("A limit's key must have 1 to " + MAX_KEY + " characters");
    }
    if (count < 1) {
      throw ErrorCodes.badArgument("A limit's count must be at least 1, not " + count);
    }
    if (period == null || period.compareTo(MIN_PERIOD) < 0 || period.compareTo(MAX_PERIOD) > 0) {
      throw ErrorCodes.badArgument("A limit's period must be from 1 ms to a day, not " + period);
    }
    askNext(peersAhead(key), new PeerRequest.CountUse(key, count, period.toMillis()), answer);
  }

  public void tick(long now) {
    table.forgetExpired(now);
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Asked asked
        && asked.question() instanceof PeerRequest.CountUse use) {
      // A refusal goes as the value, so that an error always means that there was no verdict.
      peerRequests.answer(asked.request(), table.use(use, nodeContext.now()), null);
    }
  }

  private void askNext(Iterator<String> ahead, PeerRequest.CountUse use, ResultCallback answer) {
    if (!ahead.hasNext()) {
      answer.settle(null, table.use(use, nodeContext.now()));
      return;
    }
    peerRequests.ask(
        ahead.next(),
        patience(),
        use,
        (refusal, failure) -> {
          if (failure == null) {
            answer.settle(null, (NowException) refusal);
          } else {
            askNext(ahead, use, answer);
          }
        });
  }

  /** The peers that can count, and that come before this node for a key. */
  private Iterator<String> peersAhead(String key) {
    Comparator<String> order =
        Comparator.<String>comparingLong(node -> RendezvousHash.weight(node, key))
            .thenComparing(Comparator.naturalOrder())
            .reversed();
    long heardSince = nodeContext.now() - patience();
    return peers.all().stream()
        .filter(peer -> peer.isUp() && peer.heardAt() >= heardSince)
        .filter(peer -> peer.reads(ClusterFeature.RATE_LIMITS))
        .map(peer -> peer.id)
        .filter(node -> order.compare(node, nodeContext.self()) < 0)
        .sorted(order)
        .toList()
        .iterator();
  }

  /** Callers must not wait until a frozen node counts as dead. */
  private long patience() {
    return nodeContext.options().getNodeTimeout() / 3;
  }
}
