package io.nowbridge.impl.cluster;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.sync.Countdown;
import io.nowbridge.impl.sync.NodeLock;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.WireWriter;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The links to the other nodes, over one event-bus address for each node. Used under the lock. */
public final class Peers {
  private static final Logger LOG = LoggerFactory.getLogger(Peers.class);
  private static final long HEARTBEAT_INTERVAL = 500;
  private static final long CONNECT_INTERVAL = 100;
  private static final long STALL = 1_000;
  private static final int MAX_DEAD = 1024;
  private static final int MAX_CUT_OFF = 8;
  private static final String SYNCED = "synced";
  private static final String BYE = "bye";

  /** Hears of the peers, under the lock. */
  public interface Listener {
    /** Lines can flow. Send the peer this node's state; it has our entries up to a stamp. */
    void opened(Peer peer, long processedByPeer);

    void received(Peer peer, Fields line);

    /** The peer's state has arrived. */
    void synced(Peer peer, boolean wasKnown);

    /** What was queued for the peer, or by it, may never arrive. */
    void down(Peer peer);

    void died(Peer peer);
  }

  private final String self;
  private final String addressPrefix;
  private final NodeLock lock;
  private final HybridClock clock;
  private final Supplier<NowOptions> options;
  private final Listener listener;
  private final Map<String, Peer> living = new LinkedHashMap<>();
  private final Map<String, Peer> departed = new LinkedHashMap<>();
  private Runnable onStranger = () -> {};
  private boolean flushDue;
  private long tickedAt;
  private long bytesOut;
  private long bytesIn;

  public Peers(
      String self,
      NodeLock lock,
      HybridClock clock,
      Supplier<NowOptions> options,
      Listener listener) {
    this.self = self;
    this.addressPrefix = "nowbridge." + options.get().getName() + ".node.";
    this.lock = lock;
    this.clock = clock;
    this.options = options;
    this.listener = listener;
  }

  /** Call on the node's context. The action runs when an unknown node makes contact. */
  Future<MessageConsumer<Buffer>> listen(Runnable onStranger) {
    this.onStranger = onStranger;
    MessageConsumer<Buffer> consumer =
        lock.context().owner().eventBus().consumer(addressPrefix + self, m -> receive(m.body()));
    return consumer.completion().map(consumer);
  }

  /** The nodes that are members of the cluster, whether or not they answer. */
  public Collection<Peer> all() {
    return living.values();
  }

  /** A node that is a member now, or was not long ago. */
  public @Nullable Peer find(String id) {
    return living.getOrDefault(id, departed.get(id));
  }

  /** How far this node has got with each peer, and with the last few that may only be cut off. */
  public Map<String, Long> processed() {
    List<Peer> lost =
        departed.values().stream().filter(peer -> peer.everSynced && !peer.left).toList();
    Map<String, Long> processed = new HashMap<>();
    for (Collection<Peer> peers :
        List.of(
            living.values(), lost.subList(Math.max(0, lost.size() - MAX_CUT_OFF), lost.size()))) {
      peers.stream()
          .filter(peer -> peer.everSynced)
          .forEach(peer -> processed.put(peer.id, peer.processed));
    }
    return processed;
  }

  /** Whether a node that is a member of the cluster has missed some heartbeats. */
  boolean isAnySilent() {
    return living.values().stream()
        .anyMatch(peer -> lock.now() - peer.heardAt > 2 * HEARTBEAT_INTERVAL);
  }

  public boolean isOpen(String id) {
    Peer peer = living.get(id);
    return peer != null && peer.open;
  }

  /** Queues a line, unless the link is down. */
  public void send(Peer peer, byte[] line) {
    if (!peer.open) {
      return;
    }
    Link link = peer.link;
    // Checked first, so that one line may be larger than the limit.
    boolean overflows = link.queuedBytes() - peer.allowance > options.get().getMaxPeerBacklog();
    if (!overflows) {
      link.add(line);
      scheduleFlush();
      return;
    }
    LOG.warn("Resetting the link to " + peer + ", which is too far behind");
    restart(peer, clock.next());
  }

  public void send(String id, byte[] line) {
    Peer peer = living.get(id);
    if (peer != null) {
      send(peer, line);
    }
  }

  public void broadcast(byte[] line) {
    living.values().forEach(peer -> send(peer, line));
  }

  /** Makes the countdown wait until each peer has what is queued for it now. */
  public void awaitAcks(Countdown countdown) {
    for (Peer peer : living.values()) {
      if (!peer.link.isAllAcked()) {
        peer.link.whenAcked(countdown.expect());
      }
    }
  }

  /** Hurries the acknowledgements that someone awaits. */
  public void requestAcks() {
    for (Peer peer : living.values()) {
      if (peer.link.requestAck()) {
        peer.batchDue = true;
        scheduleFlush();
      }
    }
  }

  public void sayBye() {
    broadcast(WireWriter.line(BYE));
  }

  public long bytesOut() {
    return bytesOut;
  }

  public long bytesIn() {
    return bytesIn;
  }

  /** A registered node is a member of the cluster. */
  void present(String id, String member, String address) {
    Peer known = departed.get(id);
    if (id.equals(self) || living.containsKey(id) || (known != null && known.left)) {
      return;
    }
    departed.remove(id);
    Peer peer =
        known != null ? known : new Peer(id, member, address, new Link(clock.next()), lock.now());
    living.put(id, peer);
    peer.batchDue = true;
    scheduleFlush();
  }

  /** A registered node was gone before this one met it. Its journal may still be needed. */
  void neverMet(String id, String member, String address, boolean left) {
    Peer peer = new Peer(id, member, address, new Link(clock.next()), lock.now());
    peer.left = left;
    peer.dead = true;
    absent(peer);
    lock.defer(() -> listener.died(peer));
  }

  /** The node has stopped, or the cluster has dropped its process. */
  void absent(Peer peer) {
    living.remove(peer.id);
    departed.put(peer.id, peer);
    if (departed.size() > MAX_DEAD) {
      departed.remove(departed.keySet().iterator().next());
    }
    bury(peer);
  }

  public void tick() {
    long now = lock.now();
    // Silence while this process was itself frozen says nothing about the others.
    long stalled = now - tickedAt > STALL ? now - tickedAt : 0;
    tickedAt = now;
    for (Peer peer : List.copyOf(living.values())) {
      peer.heardAt = Math.min(now, peer.heardAt + stalled);
      if ((peer.open || peer.isInDoubt()) && now - peer.heardAt > options.get().getNodeTimeout()) {
        LOG.warn("No word from " + peer + "; it counts as dead");
        bury(peer);
      }
      boolean eager = !peer.open && now - peer.heardAt < options.get().getNodeTimeout();
      long interval = Math.min(HEARTBEAT_INTERVAL, options.get().getNodeTimeout() / 4);
      if (now - peer.sentAt >= (eager ? CONNECT_INTERVAL : interval)) {
        peer.link.compact();
        peer.batchDue = true;
        scheduleFlush();
      }
    }
  }

  private void bury(Peer peer) {
    restart(peer, clock.next());
    if (!peer.dead && peer.everSynced) {
      peer.dead = true;
      lock.defer(() -> listener.died(peer));
    }
  }

  private void restart(Peer peer, long generation) {
    Link old = peer.link;
    boolean wasOpen = peer.open;
    peer.link = new Link(generation);
    peer.heard = false;
    peer.open = false;
    peer.synced = false;
    if (wasOpen) {
      lock.defer(() -> listener.down(peer));
      lock.defer(old::abandon);
    }
  }

  private void receive(Buffer data) {
    try {
      List<Fields> lines = LineSplitter.trustedLines(data.getBytes());
      Batch batch = Batch.decode(lines.get(0));
      // In steps, so that what one step defers is done before the next line is read.
      synchronized (lock) {
        bytesIn += data.length();
        Peer peer = living.get(batch.from());
        if (peer == null) {
          onStranger.run();
        } else if (!lock.isStopped() && lock.get(() -> greet(peer, batch))) {
          read(peer, batch, lines.subList(1, lines.size()));
        }
      }
    } catch (NowException e) {
      LOG.warn("Ignored a message from another node: " + e.getMessage());
    }
  }

  private boolean greet(Peer peer, Batch batch) {
    clock.observe(batch.stamp());
    if (batch.generation() > peer.link.generation) {
      restart(peer, batch.generation());
    }
    boolean current = batch.generation() == peer.link.generation;
    if (!current || !peer.heard || !peer.open) {
      peer.batchDue = true;
      scheduleFlush();
    }
    peer.heard |= current;
    return current && batch.heard();
  }

  private void read(Peer peer, Batch batch, List<Fields> lines) {
    Link link = peer.link;
    peer.heardAt = lock.now();
    if (!peer.open) {
      lock.run(() -> open(peer, batch.processed()));
    }
    int seen = link.receive(batch.firstNumber(), lines.size());
    for (int i = seen; i >= 0 && i < lines.size() && peer.link == link; i++) {
      Fields line = lines.get(i);
      lock.run(() -> lock.defer(() -> handle(peer, line)));
    }
    if (peer.link != link) {
      return;
    }
    if (seen >= 0 && batch.complete() && peer.synced) {
      peer.processed = Math.max(peer.processed, batch.stamp());
    }
    lock.run(() -> link.acked(batch.ack(), batch.resend(), lock.now()));
    peer.batchDue |= seen < 0 || batch.wantsAck();
    if (peer.batchDue || link.canSend()) {
      scheduleFlush();
    }
  }

  private void open(Peer peer, long processedByPeer) {
    peer.open = true;
    peer.dead = false;
    peer.allowance = Long.MAX_VALUE / 2;
    listener.opened(peer, processedByPeer);
    send(peer, WireWriter.line(SYNCED));
    peer.allowance = peer.link.queuedBytes();
    peer.link.whenAcked(() -> peer.allowance = 0);
  }

  private void handle(Peer peer, Fields line) {
    switch (line.type()) {
      case SYNCED -> {
        boolean wasKnown = peer.everSynced;
        peer.synced = true;
        peer.everSynced = true;
        listener.synced(peer, wasKnown);
      }
      case BYE -> {
        peer.left = true;
        absent(peer);
      }
      default -> listener.received(peer, line);
    }
  }

  private void scheduleFlush() {
    if (!flushDue) {
      flushDue = true;
      lock.context().runOnContext(v -> flush());
    }
  }

  private void flush() {
    List<Map.Entry<String, Buffer>> batches = new ArrayList<>();
    lock.run(
        () -> {
          flushDue = false;
          for (Peer peer : living.values()) {
            while (peer.batchDue || peer.link.canSend()) {
              batches.add(Map.entry(addressPrefix + peer.id, nextBatch(peer)));
            }
          }
        });
    batches.forEach(
        batch -> lock.context().owner().eventBus().send(batch.getKey(), batch.getValue()));
  }

  private Buffer nextBatch(Peer peer) {
    Link link = peer.link;
    long first = link.nextNumber();
    List<byte[]> lines = link.takeBatch();
    Batch batch =
        new Batch(
            self,
            link.generation,
            peer.heard,
            first,
            link.received(),
            link.takeResendRequest(),
            link.wantsAck(),
            clock.next(),
            link.isAllSent(),
            peer.processed);
    Buffer encoded = batch.encode(lines);
    peer.batchDue = false;
    peer.sentAt = lock.now();
    bytesOut += encoded.length();
    return encoded;
  }
}
