package io.nowbridge.impl.node;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.app.VerticleScopes;
import io.nowbridge.impl.config.OptionRules;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.move.DeadNodeRecovery;
import io.nowbridge.impl.move.SessionHandovers;
import io.nowbridge.impl.page.OpenSockets;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.session.Session;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Opens and closes a node's scopes, and drains and stops the node. Used under the lock. */
public final class NodeLifecycle {
  private static final long DRAIN_STEP = 20;

  /** How long a client has to fetch its session from a draining node before it is sent on. */
  private static final long MOVE_GRACE = 1_000;

  private static final long STOP_TIMEOUT = 5_000;

  private final InfrastructureParts infrastructure;
  private final ModelParts model;
  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final PeerLinks links;
  private final VerticleScopes scopes;
  private final SessionHandovers handovers;
  private final DeadNodeRecovery recovery;
  private final OpenSockets sockets;
  private final Promise<Void> stopped = Promise.promise();
  private final List<Supplier<Future<?>>> cleanUps = new CopyOnWriteArrayList<>();
  private boolean stopping;

  NodeLifecycle(
      InfrastructureParts infrastructure,
      ModelParts model,
      SessionMoveParts moves,
      OpenSockets sockets) {
    this.infrastructure = infrastructure;
    this.model = model;
    this.nodeContext = infrastructure.nodeContext;
    this.guard = nodeContext.guard();
    this.links = infrastructure.links;
    this.scopes = infrastructure.scopes;
    this.handovers = moves.handovers;
    this.recovery = moves.recovery;
    this.sockets = sockets;
    beforeStop(() -> closeRooms().compose(v -> closeCluster()));
  }

  Future<Void> stopped() {
    return stopped.future();
  }

  /** A new scope, or null if the node is stopping. Throws if the options contradict the node's. */
  public @Nullable VerticleScope open(VerticleInstance instance, NowOptions options) {
    if (stopping) {
      return null;
    }
    nodeContext.settings().set(OptionRules.merge(nodeContext.options(), options));
    return scopes.open(instance);
  }

  /** Adds a clean-up that the node waits for when it stops. */
  public void beforeStop(Supplier<Future<?>> cleanUp) {
    cleanUps.add(cleanUp);
  }

  public void routerInUse(VerticleScope scope) {
    scope.routed = true;
    links.setDraining(links.isDraining() && !scopes.hasOpenRouter());
  }

  /** Why this node should get no new clients, or null if it is ready for them. */
  public @Nullable String objection(VerticleScope scope) {
    if (scope.closing || links.isDraining()) {
      return "This node is draining";
    }
    String failure = failure();
    return failure != null ? failure : infrastructure.readiness.objection();
  }

  /** Why this process should be restarted, or null if it is live. */
  public @Nullable String failure() {
    String stuck = nodeContext.watchdog().problem();
    return stuck != null ? stuck : infrastructure.cluster.store().failure();
  }

  /**
   * Moves the scope's clients away and withdraws what it registered. The last one stops the node.
   */
  public void close(VerticleScope scope, Runnable done) {
    scope.closing = true;
    if (scopes.areAllClosing() || (scope.routed && !scopes.hasOpenRouter())) {
      links.setDraining(true);
    }
    long deadline = guard.now() + nodeContext.options().getDrainTimeout();
    // After a pause, since the instances of a verticle close one by one.
    guard.after(DRAIN_STEP, () -> drain(scope, deadline, done));
  }

  /** Withdraws what a verticle registered on a server that it had borrowed. */
  public void closeBorrowed(VerticleScope borrowed, Runnable done) {
    borrowed.closing = true;
    model.rooms.withdraw(
        borrowed,
        false,
        () -> {
          withdraw(borrowed);
          whenPeersKnow(done);
        });
  }

  private void drain(VerticleScope scope, long deadline, Runnable done) {
    model.rooms.handOver(scope);
    boolean draining = links.isDraining();
    boolean late = guard.now() >= deadline;
    boolean callsRunning = draining && model.runner.running() > 0;
    boolean moving = draining && !infrastructure.peers.staying().isEmpty();
    int rate = nodeContext.options().getDrainRate();
    if (late || moving || !callsRunning) {
      long pace = Math.max(1, rate * DRAIN_STEP / 1_000 / Math.max(1, sockets.closingScopes()));
      sockets.drain(scope, !late && (moving || !draining) ? pace : Long.MAX_VALUE);
    }
    if (moving) {
      handovers.offerAll(MOVE_GRACE);
    }
    boolean sessionsToCome = handovers.awaitsAny() || recovery.owesAdoption();
    boolean sessionsToMove = moving && (!model.sessions.all().isEmpty() || sessionsToCome);
    // A peer whose link is being reset may take the sessions in a moment.
    boolean inDoubt = draining && infrastructure.peers.all().stream().anyMatch(Peer::isInDoubt);
    boolean tasksRunning = model.rooms.tasks.isBusy(scope);
    if (!late
        && (sockets.count(scope) > 0
            || callsRunning
            || tasksRunning
            || sessionsToMove
            || inDoubt)) {
      long pause = Math.max(DRAIN_STEP, moving ? 1_000 / rate : 0);
      guard.after(pause, () -> drain(scope, deadline, done));
      return;
    }
    Countdown listeners =
        new Countdown(
            () ->
                model.rooms.withdraw(
                    scope, scopes.areAllClosing(), () -> finishClosing(scope, done)));
    if (scopes.areAllClosing() && !moving) {
      for (Session session : List.copyOf(model.sessions.all())) {
        model.sessions.end(session, CloseReason.DRAINING);
        session.handlers.whenReturned(listeners.expect());
      }
    }
    listeners.start();
  }

  private void withdraw(VerticleScope scope) {
    scopes.close(scope);
    infrastructure.hooks.withdraw(scope);
    model.services.withdraw(scope);
    model.definitions.withdraw(scope);
    if (scope.instance.isDeployed() && scopes.serverOn(scope.loop) == null) {
      model.closures.withdraw(scope.loop);
      model.streams.withdraw(scope.loop);
    }
  }

  /** Waits until no peer offers the withdrawn functions any longer, or this node has stopped. */
  private void whenPeersKnow(Runnable done) {
    if (guard.isStopped()) {
      done.run();
      return;
    }
    PendingRequests requests = infrastructure.requests;
    String wait = requests.add("", guard.now() + STOP_TIMEOUT, false, (value, error) -> done.run());
    if (wait != null) {
      infrastructure.durability.whenSafe(() -> requests.settle(wait, null, null));
    }
  }

  private void finishClosing(VerticleScope scope, Runnable done) {
    withdraw(scope);
    if (!scopes.isEmpty()) {
      whenPeersKnow(done);
      return;
    }
    stopping = true;
    stopped.future().onComplete(v -> done.run());
    guard.after(STOP_TIMEOUT, this::stop);
    infrastructure.durability.whenSafe(() -> infrastructure.discovery.leave(this::stop));
  }

  /** Stops at once, as after a failed start. */
  public void stop() {
    if (guard.isStopped()) {
      return;
    }
    stopping = true;
    guard.stop();
    infrastructure.requests.loseAll();
    infrastructure.pressure.stop();
    model.services.expire(Long.MAX_VALUE);
    model.streams.expire(Long.MAX_VALUE);
    guard.outside(
        () ->
            Future.join(cleanUps.stream().map(Supplier::get).toList())
                .onComplete(closed -> stopped.complete()));
  }

  private Future<Void> closeRooms() {
    Promise<Void> closed = nodeContext.machine().nodeLoop().promise();
    var unused =
        guard.get(model.rooms::stop).whenComplete((v, error) -> guard.outside(closed::complete));
    return closed.future();
  }

  private Future<?> closeCluster() {
    ClusterServices cluster = infrastructure.cluster;
    if (cluster.equals(ClusterServices.NONE)) {
      return Future.succeededFuture();
    }
    Supplier<Boolean> closeStore =
        () -> {
          cluster.store().close();
          return true;
        };
    Promise<Void> closed = nodeContext.machine().nodeLoop().promise();
    var unused =
        cluster
            .bus()
            .close()
            .exceptionally(error -> null)
            .thenCompose(v -> nodeContext.machine().offload(closeStore))
            .whenComplete((v, error) -> guard.outside(closed::complete));
    return closed.future();
  }
}
