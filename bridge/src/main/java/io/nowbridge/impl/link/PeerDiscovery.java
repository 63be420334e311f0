package io.nowbridge.impl.link;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.protocol.NodeRegistration;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.ResultCallback;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Keeps the peers in step with the cluster's members and the nodes registered among them. */
public final class PeerDiscovery {
  private static final Logger LOG = LoggerFactory.getLogger(PeerDiscovery.class);
  private static final long REFRESH_INTERVAL = 2_000;
  private static final long RETRY_DELAY = 200;

  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final ClusterMembers members;
  private final MessageBus bus;
  private final Peers peers;
  private final PeerLinks links;
  private final Set<String> differencesLogged = new HashSet<>();
  private @Nullable ResultCallback firstRead;
  private long rank;
  private boolean listening;
  private boolean reading;
  private boolean checking;
  private boolean leaving;

  /** A node that the cluster had dropped has turned up again, so two clusters have merged. */
  private boolean hasMerged;

  public PeerDiscovery(
      NodeContext nodeContext,
      ClusterMembers members,
      MessageBus bus,
      Peers peers,
      PeerLinks links) {
    this.nodeContext = nodeContext;
    this.guard = nodeContext.guard();
    this.members = members;
    this.bus = bus;
    this.peers = peers;
    this.links = links;
  }

  /**
   * Call on the node's loop, without the lock. Completes once the nodes that started earlier are
   * known.
   */
  public Future<Void> start() {
    assert nodeContext.machine().nodeLoop().isCurrent() && LockAssertions.isFree();
    Promise<Void> known = nodeContext.machine().nodeLoop().promise();
    members.onMembersChanged(() -> guard.soon(this::refresh));
    BatchDecoder decoder =
        new BatchDecoder(nodeContext, batch -> links.receive(batch, this::readSoon));
    guard.when(
        bus.listen(nodeContext.self(), decoder::add),
        v -> {
          listening = true;
          firstRead = (value, error) -> guard.outside(known::complete);
          refreshPeriodically();
        },
        error -> guard.outside(() -> known.fail(error)));
    return known.future();
  }

  /** Whether a node's process is still in the cluster, though the node may be silent. */
  public boolean isMember(Peer peer) {
    return !peer.left && members.members().contains(peer.registration.member());
  }

  /** Whether a peer registered before this node did. */
  boolean isSenior(Peer peer) {
    long other = peer.registration.rank();
    return other != rank ? other < rank : peer.id.compareTo(nodeContext.self()) < 0;
  }

  /**
   * Marks this node as stopped, for peers that miss its goodbye and for those yet to start. With
   * nobody to leave anything to, it removes every trace of itself instead.
   */
  public void leave(Runnable done) {
    leaving = true;
    Runnable sayBye =
        () -> {
          links.broadcast(new PeerMessage.Bye());
          guard.soon(done);
        };
    guard.when(
        peers.all().isEmpty()
            ? members.forget(nodeContext.self())
            : members.register(nodeContext.self(), describe()),
        v -> sayBye.run(),
        error -> sayBye.run());
  }

  private void refreshPeriodically() {
    refresh();
    checkOwnConsumers();
    guard.after(REFRESH_INTERVAL, this::refreshPeriodically);
  }

  /** A peer's silence may be this node's fault: nobody reaches a consumer that is not listed. */
  private void checkOwnConsumers() {
    long overdue = guard.now() - 2 * PeerLinks.HEARTBEAT_INTERVAL;
    // A node that is left alone after a merge has no peer whose silence would tell.
    boolean suspect =
        peers.all().isEmpty()
            ? hasMerged
            : peers.all().stream().anyMatch(peer -> peer.heardAt < overdue);
    if (checking || leaving || !suspect) {
      return;
    }
    checking = true;
    guard.when(
        ExceptionIsolation.start(() -> members.restoreConsumers(bus.addressOf(nodeContext.self()))),
        restored -> {
          checking = false;
          if (restored) {
            LOG.warn(
                "The cluster had forgotten this node's event-bus consumers; listed them again");
          }
        },
        error -> checking = false);
  }

  private void refresh() {
    Set<String> current = members.members();
    for (Peer peer : List.copyOf(peers.all())) {
      // An empty list only means that this process's own member is restarting for a merge.
      if (!current.isEmpty() && !current.contains(peer.registration.member())) {
        links.absent(peer);
      }
    }
    readSoon();
  }

  private void readSoon() {
    if (!reading && !leaving && listening) {
      reading = true;
      readRegistrations();
    }
  }

  private void readRegistrations() {
    guard.when(ExceptionIsolation.start(members::registered), this::found, error -> retryRead());
  }

  private void found(Map<String, String> registered) {
    Map<String, NodeRegistration> others = new TreeMap<>();
    registered.forEach((id, text) -> others.put(id, NodeRegistration.decode(text)));
    others.remove(nodeContext.self());
    if (rank == 0) {
      rank = 1 + others.values().stream().mapToLong(NodeRegistration::rank).max().orElse(0);
    }
    if (!leaving && !describe().equals(registered.get(nodeContext.self()))) {
      // Registering before the look that counts means that of two new nodes, one sees the other.
      guard.when(
          ExceptionIsolation.start(() -> members.register(nodeContext.self(), describe())),
          done -> readRegistrations(),
          error -> retryRead());
      return;
    }
    reading = false;
    Set<String> current = members.members();
    others.forEach((id, node) -> consider(id, node, current));
    differencesLogged.removeIf(id -> peers.living(id) == null);
    if (firstRead != null) {
      firstRead.succeed(null);
      firstRead = null;
    }
  }

  private void consider(String id, NodeRegistration node, Set<String> current) {
    Peer known = peers.find(id);
    hasMerged |=
        known != null
            && !known.left
            && peers.living(id) == null
            && (node.left() || current.contains(node.member()));
    if (!node.left() && current.contains(node.member())) {
      links.present(id, node);
      compareLimits(id, node);
    } else if (known == null) {
      links.neverMet(id, node);
    } else if (node.left() && !known.left) {
      known.left = true;
      links.absent(known);
    }
  }

  private void compareLimits(String id, NodeRegistration node) {
    List<String> differences = new ArrayList<>();
    limits()
        .forEach(
            (name, own) -> {
              long other = node.limits().getOrDefault(name, own);
              if (other != own) {
                differences.add(name + " is " + other + " there and " + own + " here");
              }
            });
    if (!differences.isEmpty() && differencesLogged.add(id)) {
      LOG.warn(
          "Node "
              + id
              + " has other limits, so a client that moves may be refused what it could do before: "
              + String.join("; ", differences));
    }
  }

  private Map<String, Long> limits() {
    NowOptions options = nodeContext.options();
    Map<String, Long> limits = new TreeMap<>();
    limits.put("maxMessageSize", (long) options.getMaxMessageSize());
    limits.put("maxDepth", (long) options.getMaxDepth());
    limits.put("maxNamespaceSize", (long) options.getMaxNamespaceSize());
    limits.put("maxClientBacklog", (long) options.getMaxClientBacklog());
    return limits;
  }

  private void retryRead() {
    reading = false;
    guard.after(RETRY_DELAY, this::readSoon);
  }

  private String describe() {
    Set<ClusterFeature> reads = EnumSet.allOf(ClusterFeature.class);
    return new NodeRegistration(
            members.memberId(), bus.advertisedAddress(), leaving, rank, reads, limits())
        .encode();
  }
}
