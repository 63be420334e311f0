package io.nowbridge.impl.node;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.page.ServerSocketAcceptor;
import io.nowbridge.impl.page.SocketAcceptor;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Machine;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.function.Function;

/** One application in one Vert.x instance. It connects the parts and runs their periodic work. */
public final class Node {
  private static final long TICK = 50;
  private static final long JOIN_POLL = 10;

  public final InfrastructureParts infrastructure;
  public final ModelParts model;
  public final NodeLifecycle lifecycle;

  private final NodeGuard guard;
  private final PageProtocolParts pages;

  /** Makes a node that is not in a cluster. */
  public Node(Machine machine, NowOptions options) {
    this(machine, options, ClusterServices.NONE);
  }

  /** Makes a node that keeps its rooms in its own memory. */
  public Node(Machine machine, NowOptions options, ClusterServices cluster) {
    this(machine, options, cluster, merged -> new MemoryRoomStore());
  }

  /**
   * @param roomStores opens the store for rooms, if one is needed; it may block
   */
  public Node(
      Machine machine,
      NowOptions options,
      ClusterServices cluster,
      Function<NowOptions, RoomStore> roomStores) {
    infrastructure = new InfrastructureParts(machine, options, cluster);
    guard = infrastructure.nodeContext.guard();
    model = new ModelParts(infrastructure, roomStores);
    SessionMoveParts moves = new SessionMoveParts(infrastructure, model);
    pages = new PageProtocolParts(infrastructure, model, moves);
    lifecycle = new NodeLifecycle(infrastructure, model, moves, pages.sockets);

    model.entries.addApplier(moves.catchUps::observe);
    model.entries.addApplier(model.effects::apply);
    // A new link sends their state in this order, so a kick arrives before the gap that contains
    // it.
    List.of(
            model.entries,
            moves.recovery,
            model.memberships,
            moves.claims,
            model.definitions,
            model.variables,
            model.sharedWrites,
            moves.gaps,
            moves.handovers,
            moves.journals,
            moves.catchUps,
            model.peerCalls,
            model.cancellations,
            model.leases,
            model.rooms,
            infrastructure.peerRequests)
        .forEach(infrastructure.links::addListener);
  }

  /**
   * Call on the node's loop, without the lock. Completes when this node has the state of those that
   * were there before, or has waited long.
   */
  public Future<Void> start() {
    guard.run(this::tick);
    if (infrastructure.cluster.equals(ClusterServices.NONE)) {
      return Future.succeededFuture();
    }
    long deadline = guard.now() + infrastructure.nodeContext.options().getNodeTimeout();
    return infrastructure
        .discovery
        .start()
        .compose(
            v ->
                infrastructure.bindings.awaitTree(
                    joined -> awaitPeers(deadline, joined), tree -> null));
  }

  public Future<Void> stopped() {
    return lifecycle.stopped();
  }

  public SocketAcceptor acceptor(VerticleScope scope) {
    return new ServerSocketAcceptor(pages.parts, scope, infrastructure.writeLoad);
  }

  /** Call under the lock. */
  public JsonObject stats() {
    assert LockAssertions.isHeld();
    return NodeStats.of(infrastructure, model, pages.sockets);
  }

  private void awaitPeers(long deadline, ResultCallback joined) {
    if (infrastructure.readiness.hearsAll() || guard.now() >= deadline) {
      infrastructure.readiness.begin();
      joined.succeed(null);
    } else {
      guard.after(JOIN_POLL, () -> awaitPeers(deadline, joined));
    }
  }

  private void tick() {
    guard.after(TICK, this::tick);
    long now = guard.now();
    infrastructure.tick(now);
    model.tick(now);
    pages.tick(now);
  }
}
