package io.nowbridge.impl.link;

import io.nowbridge.impl.protocol.Batch;
import io.nowbridge.impl.runtime.Basics;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Sends what is due on each link, once in a turn of the node's loop. Used under the lock. */
final class Batcher {
  private final Basics basics;
  private final Peers peers;
  private final Bus bus;
  private boolean flushDue;

  Batcher(Basics basics, Peers peers, Bus bus) {
    this.basics = basics;
    this.peers = peers;
    this.bus = bus;
  }

  /** Sends the peer a batch even if it has no lines. */
  void greetSoon(Peer peer) {
    peer.batchDue = true;
    flushSoon();
  }

  void flushSoon() {
    if (!flushDue) {
      flushDue = true;
      basics.turns().outside(this::flush);
    }
  }

  private void flush() {
    basics.turns().get(this::takeBatches).forEach(b -> bus.send(b.getKey(), b.getValue()));
  }

  private List<Map.Entry<String, Buffer>> takeBatches() {
    flushDue = false;
    List<Map.Entry<String, Buffer>> batches = new ArrayList<>();
    for (Peer peer : peers.all()) {
      while (peer.batchDue || peer.link.canSend()) {
        batches.add(Map.entry(peer.id, nextBatch(peer)));
      }
    }
    return batches;
  }

  private Buffer nextBatch(Peer peer) {
    Link link = peer.link;
    long first = link.nextNumber();
    List<byte[]> lines = link.takeBatch();
    Batch batch =
        new Batch(
            basics.self(),
            link.generation,
            peer.heard,
            first,
            link.received(),
            link.takeResendRequest(),
            link.wantsAck(),
            basics.clock().next(),
            link.isAllSent(),
            Math.min(peer.processed, peer.replayedUpTo));
    Buffer encoded = batch.encode(lines);
    peer.batchDue = false;
    peer.sentAt = basics.now();
    basics.counters().bytesToPeers += encoded.length();
    return encoded;
  }
}
