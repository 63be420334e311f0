package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.cluster.Backup;
import io.nowbridge.impl.cluster.ClusterStore;
import io.nowbridge.impl.cluster.Discovery;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.cluster.HybridClock;
import io.nowbridge.impl.cluster.Journal;
import io.nowbridge.impl.cluster.Peer;
import io.nowbridge.impl.cluster.Peers;
import io.nowbridge.impl.sync.Countdown;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.WireWriter;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import io.vertx.core.spi.cluster.NodeInfo;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;

/** A node's share of the cluster: its peers, its journal and backup, and the work between nodes. */
final class Cluster implements Backup.Host {
  /** The cursor for any node that the others do not name. */
  static final String OTHERS = "*";

  private static final long JOIN_POLL = 10;

  final ClusterStore store;
  final Peers peers;
  final Discovery discovery;
  final Backup backup;
  final Journal journal = new Journal(0);
  final Handovers handovers;
  final CatchUps catchUps;
  final Recovery recovery;

  private final Node node;

  private Cluster(Node node, ClusterStore store, String address) {
    this.node = node;
    this.store = store;
    this.peers = new Peers(node.id, node.lock, node.clock, node::options, new PeerTalk(node, this));
    this.discovery = new Discovery(node.id, address, store, node.lock, peers);
    this.backup = new Backup(node.id, store, node.lock, this);
    this.handovers = new Handovers(node, this);
    this.catchUps = new CatchUps(node, this);
    this.recovery = new Recovery(node, this);
  }

  /** Completes when this node has the state of those that were there before, or has waited long. */
  static Future<Void> join(Node node) {
    VertxInternal vertx = node.lock.context().owner();
    return vertx
        .executeBlocking(() -> openStore(vertx, node.options.getName()), false)
        .compose(
            store -> {
              NodeInfo info = vertx.clusterManager().getNodeInfo();
              Cluster cluster = new Cluster(node, store, info.host() + ":" + info.port());
              node.lock.run(() -> node.cluster = cluster);
              node.lifecycle.beforeStop(cluster::close);
              long deadline = node.lock.now() + node.options.getNodeTimeout();
              return cluster
                  .discovery
                  .start()
                  .compose(
                      v ->
                          node.awaitTree(
                              answer -> cluster.awaitPeers(deadline, answer), tree -> null));
            });
  }

  private static ClusterStore openStore(Vertx vertx, String application) {
    for (ClusterStore.Provider provider :
        ServiceLoader.load(ClusterStore.Provider.class, ClusterStore.class.getClassLoader())) {
      ClusterStore store = provider.open(vertx, application);
      if (store != null) {
        return store;
      }
    }
    throw new IllegalStateException(
        "A clustered Vert.x needs HazelcastClusterManager, and nowbridge-cluster on the class path");
  }

  private void awaitPeers(long deadline, Answer answer) {
    if (objection() == null || node.lock.now() >= deadline) {
      answer.succeed(null);
    } else {
      node.lock.after(JOIN_POLL, () -> awaitPeers(deadline, answer));
    }
  }

  @Nullable String objection() {
    List<String> silent =
        peers.all().stream().filter(peer -> !peer.isUp()).map(Peer::toString).toList();
    if (silent.isEmpty()) {
      return store.objection();
    }
    return "No answer over the event bus from "
        + String.join(", ", silent)
        + "; this node, "
        + node.id
        + ", advertises "
        + discovery.address();
  }

  void tick() {
    peers.tick();
    backup.tick();
    journal.trim(
        node.options.getJournalSize(),
        node.clock.next() - node.retention() * HybridClock.PER_MILLI);
  }

  void whenSafe(Runnable step) {
    Countdown countdown = new Countdown(step);
    backup.await(countdown);
    peers.awaitAcks(countdown);
    // While the backup waits, acknowledgements may well come with the peers' own traffic.
    if (!backup.isGathering()) {
      peers.requestAcks();
    }
    countdown.start();
  }

  @Override
  public void writing() {
    peers.requestAcks();
  }

  @Override
  public long gatherTime() {
    return node.writeLoad.gatherTime();
  }

  @Override
  public long journalSize() {
    return node.options.getJournalSize();
  }

  @Override
  public long retention() {
    return node.retention();
  }

  /** Journals an entry, backs it up, and sends it to some nodes, or to all if null. */
  void publish(Entry entry, @Nullable Collection<String> recipients) {
    byte[] line = entry.toLine();
    journal.add(entry, line);
    journal.trim(node.options.getJournalSize(), 0);
    backup.add(entry, line);
    if (recipients == null) {
      peers.broadcast(line);
    } else {
      recipients.forEach(id -> peers.send(id, line));
    }
  }

  /** How far this node has got with each node's entries. */
  Map<String, Long> cursors() {
    long now = node.clock.next();
    Map<String, Long> cursors = peers.processed();
    cursors.put(node.id, now);
    cursors.put(OTHERS, now);
    return cursors;
  }

  boolean isStaying(String id) {
    Peer peer = peers.find(id);
    return peer != null && peer.isUp() && !peer.draining;
  }

  List<String> stayingPeers() {
    return peers.all().stream().map(peer -> peer.id).filter(this::isStaying).toList();
  }

  /** Whether it is clear who is alive, and what each dead node left behind has been applied. */
  boolean isSettled() {
    return !recovery.isReading() && peers.all().stream().noneMatch(Peer::isInDoubt);
  }

  /** Sends a peer a request, and awaits its answer unless {@code answer} is null. */
  void ask(
      String peer, long timeout, @Nullable Answer answer, String type, @Nullable Object... body) {
    if (!peers.isOpen(peer)) {
      if (answer != null) {
        answer.fail(new NowException(Errors.NOT_SENT, "The link to another node is down"));
      }
      return;
    }
    String request =
        answer == null ? null : node.requests.add(peer, node.lock.now() + timeout, true, answer);
    if (answer == null || request != null) {
      peers.send(peer, WireWriter.line(type, request, Fields.row(body)));
    }
  }

  /** Asks every peer that is up, and goes on when each has answered or failed. */
  void askAll(Answer each, Runnable done, String type, @Nullable Object... body) {
    Countdown countdown = new Countdown(done);
    for (Peer peer : List.copyOf(peers.all())) {
      if (peer.isUp()) {
        Runnable answered = countdown.expect();
        Answer answer =
            (value, error) -> {
              each.settle(value, error);
              answered.run();
            };
        ask(peer.id, 2 * node.options.getNodeTimeout(), answer, type, body);
      }
    }
    countdown.start();
  }

  /** Asks the peers about a client that the roster lacks, since word of it may be on its way. */
  void confirmUnknown(String client, Runnable unknown, Runnable known) {
    boolean[] found = new boolean[1];
    askAll(
        (value, error) -> found[0] |= Boolean.TRUE.equals(value),
        () -> (found[0] || node.roster.find(client) != null ? known : unknown).run(),
        "knows",
        client);
  }

  void leave(Runnable done) {
    boolean alone = peers.all().isEmpty();
    Runnable sayBye =
        () -> {
          peers.sayBye();
          node.lock.soon(done);
        };
    node.lock.when(
        alone ? discovery.vanish() : discovery.leave(), v -> sayBye.run(), error -> sayBye.run());
  }

  /** Called without the lock. */
  private Future<?> close() {
    return discovery
        .stop()
        .eventually(
            () ->
                node.lock
                    .context()
                    .executeBlocking(
                        () -> {
                          store.close();
                          return true;
                        },
                        false));
  }
}
