package io.nowbridge.impl.node;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.app.VerticleScopes;
import io.nowbridge.impl.directory.AppliedEntryCursors;
import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.directory.FunctionChangeLog;
import io.nowbridge.impl.directory.GroupLayers;
import io.nowbridge.impl.directory.RecentKicks;
import io.nowbridge.impl.limit.RateLimits;
import io.nowbridge.impl.link.NodeReadinessCheck;
import io.nowbridge.impl.link.PeerDiscovery;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.HandlerChangeTracker;
import io.nowbridge.impl.runtime.Machine;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.runtime.SocketWriteLoad;
import io.nowbridge.impl.store.Backpressure;
import io.nowbridge.impl.store.ClusterDurability;
import io.nowbridge.impl.store.Durability;
import io.nowbridge.impl.store.Journal;
import java.util.HashSet;
import java.util.Set;

/** Builds the parts that do not depend on sessions: links, storage, and the directories. */
public final class InfrastructureParts {
  /** How long removals are remembered, and so the longest partition that cannot undo one. */
  private static final long REMOVAL_LIFETIME = 15 * 60_000;

  public final NodeContext nodeContext;
  public final HandlerChangeTracker activities;
  public final PendingRequests requests;
  public final Peers peers = new Peers();
  public final PeerLinks links;
  public final PeerRequests peerRequests;
  public final RateLimits rateLimits;
  public final Durability durability;
  public final Backpressure pressure;
  public final ClientDirectory directory = new ClientDirectory();
  public final GroupLayers layers;
  public final VerticleScopes scopes = new VerticleScopes();
  public final Hooks hooks;
  public final ValueConverter bindings;

  final ClusterServices cluster;
  final SocketWriteLoad writeLoad = new SocketWriteLoad();
  final PeerDiscovery discovery;
  final NodeReadinessCheck readiness;
  final Journal journal = new Journal();
  final RecentKicks kicks;
  final FunctionChangeLog functions = new FunctionChangeLog();
  final AppliedEntryCursors progress;

  InfrastructureParts(Machine machine, NowOptions options, ClusterServices cluster) {
    boolean isAlone = cluster.equals(ClusterServices.NONE);
    this.cluster = cluster;
    nodeContext = NodeContext.on(machine, options);
    activities = new HandlerChangeTracker(machine);
    requests = new PendingRequests(nodeContext.self(), machine);
    links = new PeerLinks(nodeContext, peers, cluster.bus());
    peerRequests = new PeerRequests(nodeContext, peers, links, requests);
    rateLimits = new RateLimits(nodeContext, peers, peerRequests);
    links.addListener(rateLimits);
    discovery = new PeerDiscovery(nodeContext, cluster.store(), cluster.bus(), peers, links);
    readiness =
        new NodeReadinessCheck(nodeContext, cluster.store(), cluster.bus(), peers, discovery);
    durability =
        isAlone
            ? Durability.NONE
            : new ClusterDurability(nodeContext, links, journal, cluster.store(), writeLoad);
    pressure = new Backpressure(nodeContext, peers, durability);
    layers = new GroupLayers(SessionState.EVERYONE, isAlone ? 0 : REMOVAL_LIFETIME);
    nodeContext.memory().groups.measureWith(() -> layers.heapBytes() + directory.membershipBytes());
    kicks = new RecentKicks(nodeContext.guard());
    progress = new AppliedEntryCursors(nodeContext, peers, functions);
    hooks = new Hooks(nodeContext.clock());
    bindings = new ValueConverter(nodeContext);
  }

  void tick(long now) {
    ExceptionIsolation.runAll(
        () -> writeLoad.tick(now),
        () -> requests.expire(now),
        () -> layers.forgetOldRemovals(now, nodeContext.memory().groups.limit() / 2),
        kicks::forgetOld,
        () -> rateLimits.tick(now),
        () -> links.tick(now),
        durability::tick,
        pressure::check);
  }

  /** The groups that have members, variables or functions, without everyone. */
  public Set<String> groupNames() {
    Set<String> names = new HashSet<>(directory.groupNames());
    layers.forEach(
        (name, layer) -> {
          if (!layer.isBlank() && !name.equals(SessionState.EVERYONE)) {
            names.add(name);
          }
        });
    names.removeIf(SessionState::isOfUser);
    return names;
  }
}
