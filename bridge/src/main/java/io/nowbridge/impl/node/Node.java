package io.nowbridge.impl.node;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.page.Acceptor;
import io.nowbridge.impl.page.Gate;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Machine;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.function.Function;

/** All of one application in one Vert.x. It wires the parts together, and keeps their time. */
public final class Node {
  private static final long TICK = 50;
  private static final long JOIN_POLL = 10;

  public final Ground ground;
  public final Model model;
  public final Lifecycle lifecycle;

  private final Turns turns;
  private final Pages pages;

  /** A node on its own. */
  public Node(Machine machine, NowOptions options) {
    this(machine, options, Cluster.NONE);
  }

  /** A node that keeps its rooms in a memory of its own. */
  public Node(Machine machine, NowOptions options, Cluster cluster) {
    this(machine, options, cluster, merged -> new MemoryRoomStore());
  }

  /**
   * @param roomStores opens the store for rooms, if one is needed; it may block
   */
  public Node(
      Machine machine,
      NowOptions options,
      Cluster cluster,
      Function<NowOptions, RoomStore> roomStores) {
    ground = new Ground(machine, options, cluster);
    turns = ground.basics.turns();
    model = new Model(ground, roomStores);
    Moves moves = new Moves(ground, model);
    pages = new Pages(ground, model, moves);
    lifecycle = new Lifecycle(ground, model, moves, pages.sockets);

    model.entries.addApplier(moves.catchUps::observe);
    model.entries.addApplier(model.effects::apply);
    // A new link carries their state in this order: a kick must come before the gap that it is in.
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
            ground.talk)
        .forEach(ground.links::addListener);
  }

  /**
   * Call on the node's loop, without the lock. Completes when this node has the state of those that
   * were there before, or has waited long.
   */
  public Future<Void> start() {
    turns.run(this::tick);
    if (ground.cluster.equals(Cluster.NONE)) {
      return Future.succeededFuture();
    }
    long deadline = turns.now() + ground.basics.options().getNodeTimeout();
    return ground
        .discovery
        .start()
        .compose(
            v -> ground.bindings.awaitTree(joined -> awaitPeers(deadline, joined), tree -> null));
  }

  public Future<Void> stopped() {
    return lifecycle.stopped();
  }

  public Acceptor acceptor(Scope scope) {
    return new Gate(pages.parts, scope, ground.writeLoad);
  }

  /** Call under the lock. */
  public JsonObject stats() {
    return Stats.of(ground, model, pages.sockets);
  }

  private void awaitPeers(long deadline, Answer joined) {
    if (ground.readiness.hearsAll() || turns.now() >= deadline) {
      ground.readiness.begin();
      joined.succeed(null);
    } else {
      turns.after(JOIN_POLL, () -> awaitPeers(deadline, joined));
    }
  }

  private void tick() {
    turns.after(TICK, this::tick);
    long now = turns.now();
    ground.tick(now);
    model.tick(now);
    pages.tick(now);
  }
}
