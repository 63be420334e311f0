package io.nowbridge.impl.link;

import io.nowbridge.impl.protocol.PeerBatch;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeContext;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * Sends what is due on each link. Each loop that has queued something does so once in its turn, so
 * none waits for another. Used under the lock.
 *
 * <p>The loop sends at the end of its turn, and then also starts the backup's write if a caller
 * waits for one. Should it be held up, the next loop to send, or the node's timer, does the work
 * instead.
 */
final class BatchSender {
  private record Outgoing(String peer, PeerBatch header, List<byte[]> lines) {}

  private final NodeContext nodeContext;
  private final Peers peers;
  private final MessageBus bus;
  private final List<Loop> flushingSoon = new ArrayList<>();

  /** Filled under the lock and emptied under its own monitor, so batches leave in their order. */
  private final Queue<Outgoing> outgoing = new ConcurrentLinkedQueue<>();

  BatchSender(NodeContext nodeContext, Peers peers, MessageBus bus) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.bus = bus;
  }

  /** Sends the peer a batch even if it has no lines. */
  void sendBatchSoon(Peer peer) {
    peer.batchDue = true;
    flushSoon();
  }

  void flushSoon() {
    Loop loop = nodeContext.machine().nearLoop();
    if (!flushingSoon.contains(loop)) {
      flushingSoon.add(loop);
      nodeContext.guard().afterwards(() -> loop.execute(() -> flush(loop)));
    }
  }

  private void flush(Loop loop) {
    nodeContext.guard().run(() -> takeBatches(loop));
    synchronized (outgoing) {
      for (Outgoing next; (next = outgoing.poll()) != null; ) {
        send(next);
      }
    }
  }

  /** A batch that cannot be sent counts as lost, and its link repeats it. */
  private void send(Outgoing batch) {
    assert LockAssertions.isFree();
    ExceptionIsolation.run(
        () -> {
          Buffer encoded = batch.header.encode(batch.lines);
          nodeContext.counters().bytesToPeers.add(encoded.length());
          bus.send(batch.peer, encoded);
        });
  }

  private void takeBatches(Loop loop) {
    flushingSoon.remove(loop);
    for (Peer peer : peers.all()) {
      while (peer.batchDue || peer.link.canSend()) {
        outgoing.add(nextBatch(peer));
      }
    }
  }

  private Outgoing nextBatch(Peer peer) {
    PeerLink link = peer.link;
    long first = link.nextNumber();
    List<byte[]> lines = link.takeBatch();
    PeerBatch batch =
        new PeerBatch(
            nodeContext.self(),
            link.generation,
            peer.heard,
            first,
            link.received(),
            link.takeResendRequest(),
            link.wantsAck(),
            nodeContext.clock().next(),
            link.isAllSent(),
            Math.min(peer.processed, peer.replayedUpTo));
    peer.batchDue = false;
    peer.sentAt = nodeContext.now();
    return new Outgoing(peer.id, batch, lines);
  }
}
