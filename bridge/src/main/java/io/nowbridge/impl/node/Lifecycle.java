package io.nowbridge.impl.node;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.Instance;
import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.app.Scopes;
import io.nowbridge.impl.config.OptionRules;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.move.Handovers;
import io.nowbridge.impl.move.Recovery;
import io.nowbridge.impl.page.Sockets;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.Requests;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.session.Session;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A node's scopes as they come and go, its drain and its stop. Used under the lock. */
public final class Lifecycle {
  private static final long DRAIN_STEP = 20;

  /** How long a client has to fetch its session from a draining node before it is sent on. */
  private static final long MOVE_GRACE = 1_000;

  private static final long STOP_TIMEOUT = 5_000;

  private final Ground ground;
  private final Model model;
  private final Basics basics;
  private final Turns turns;
  private final Links links;
  private final Scopes scopes;
  private final Handovers handovers;
  private final Recovery recovery;
  private final Sockets sockets;
  private final Promise<Void> stopped = Promise.promise();
  private final List<Supplier<Future<?>>> cleanUps = new CopyOnWriteArrayList<>();
  private boolean stopping;

  Lifecycle(Ground ground, Model model, Moves moves, Sockets sockets) {
    this.ground = ground;
    this.model = model;
    this.basics = ground.basics;
    this.turns = basics.turns();
    this.links = ground.links;
    this.scopes = ground.scopes;
    this.handovers = moves.handovers;
    this.recovery = moves.recovery;
    this.sockets = sockets;
    beforeStop(() -> closeRooms().compose(v -> closeCluster()));
  }

  Future<Void> stopped() {
    return stopped.future();
  }

  /** A new scope, or null if the node is stopping. Throws if the options contradict the node's. */
  public @Nullable Scope open(Instance instance, NowOptions options) {
    if (stopping) {
      return null;
    }
    basics.settings().set(OptionRules.merge(basics.options(), options));
    return scopes.open(instance);
  }

  /** The node waits for this as it stops. */
  public void beforeStop(Supplier<Future<?>> cleanUp) {
    cleanUps.add(cleanUp);
  }

  public void routerInUse(Scope scope) {
    scope.routed = true;
    links.setDraining(links.isDraining() && !scopes.hasOpenRouter());
  }

  /** Why this node should get no new clients, or null if it is ready for them. */
  public @Nullable String objection(Scope scope) {
    return scope.closing || links.isDraining()
        ? "This node is draining"
        : ground.readiness.objection();
  }

  /** Moves the scope's clients off, withdraws what it registered, and stops after the last. */
  public void close(Scope scope, Runnable done) {
    scope.closing = true;
    if (scopes.areAllClosing() || (scope.routed && !scopes.hasOpenRouter())) {
      links.setDraining(true);
    }
    long deadline = turns.now() + basics.options().getDrainTimeout();
    // After a pause, since the instances of a verticle close one by one.
    turns.after(DRAIN_STEP, () -> drain(scope, deadline, done));
  }

  /** Withdraws what a verticle registered on a server that it had borrowed. */
  public void closeGuest(Scope guest, Runnable done) {
    guest.closing = true;
    model.rooms.withdraw(
        guest,
        false,
        () -> {
          withdraw(guest);
          whenPeersKnow(done);
        });
  }

  private void drain(Scope scope, long deadline, Runnable done) {
    model.rooms.handOver(scope);
    boolean draining = links.isDraining();
    boolean late = turns.now() >= deadline;
    boolean callsRunning = draining && model.runner.running() > 0;
    boolean moving = draining && !ground.peers.staying().isEmpty();
    int rate = basics.options().getDrainRate();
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
    boolean inDoubt = draining && ground.peers.all().stream().anyMatch(Peer::isInDoubt);
    if (!late && (sockets.count(scope) > 0 || callsRunning || sessionsToMove || inDoubt)) {
      long pause = Math.max(DRAIN_STEP, moving ? 1_000 / rate : 0);
      turns.after(pause, () -> drain(scope, deadline, done));
      return;
    }
    Countdown listeners =
        new Countdown(
            () ->
                model.rooms.withdraw(
                    scope, scopes.areAllClosing(), () -> finishClosing(scope, done)));
    if (scopes.areAllClosing() && !moving) {
      for (Session session : List.copyOf(model.sessions.all())) {
        model.sessions.end(session, Farewell.DRAINING);
        session.handlers.whenReturned(listeners.expect());
      }
    }
    listeners.start();
  }

  private void withdraw(Scope scope) {
    scopes.close(scope);
    ground.hooks.withdraw(scope);
    model.services.withdraw(scope);
    model.definitions.withdraw(scope);
    if (scope.instance.isDeployed() && scopes.serverOn(scope.loop) == null) {
      model.closures.withdraw(scope.loop);
      model.streams.withdraw(scope.loop);
    }
  }

  /** An undeployment ends when no node offers its functions any longer, or this one has stopped. */
  private void whenPeersKnow(Runnable done) {
    if (turns.isStopped()) {
      done.run();
      return;
    }
    Requests requests = ground.requests;
    String wait = requests.add("", turns.now() + STOP_TIMEOUT, false, (value, error) -> done.run());
    if (wait != null) {
      ground.keeper.whenSafe(() -> requests.settle(wait, null, null));
    }
  }

  private void finishClosing(Scope scope, Runnable done) {
    withdraw(scope);
    if (!scopes.isEmpty()) {
      whenPeersKnow(done);
      return;
    }
    stopping = true;
    stopped.future().onComplete(v -> done.run());
    turns.after(STOP_TIMEOUT, this::stop);
    ground.keeper.whenSafe(() -> ground.discovery.leave(this::stop));
  }

  /** Stops at once, as after a failed start. */
  public void stop() {
    if (turns.isStopped()) {
      return;
    }
    stopping = true;
    turns.stop();
    ground.requests.loseAll();
    ground.pressure.stop();
    model.services.expire(Long.MAX_VALUE);
    model.streams.expire(Long.MAX_VALUE);
    turns.outside(
        () ->
            Future.join(cleanUps.stream().map(Supplier::get).toList())
                .onComplete(closed -> stopped.complete()));
  }

  private Future<Void> closeRooms() {
    Promise<Void> closed = basics.machine().nodeLoop().promise();
    var unused =
        turns.get(model.rooms::stop).whenComplete((v, error) -> turns.outside(closed::complete));
    return closed.future();
  }

  private Future<?> closeCluster() {
    Cluster cluster = ground.cluster;
    if (cluster.equals(Cluster.NONE)) {
      return Future.succeededFuture();
    }
    Supplier<Boolean> closeStore =
        () -> {
          cluster.store().close();
          return true;
        };
    Promise<Void> closed = basics.machine().nodeLoop().promise();
    var unused =
        cluster
            .bus()
            .close()
            .exceptionally(error -> null)
            .thenCompose(v -> basics.machine().offload(closeStore))
            .whenComplete((v, error) -> turns.outside(closed::complete));
    return closed.future();
  }
}
