package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.config.OptionRules;
import io.nowbridge.impl.sync.Countdown;
import io.nowbridge.impl.transport.Acceptor;
import io.nowbridge.impl.transport.Socket;
import io.nowbridge.impl.wire.Errors;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A node's start, its scopes as they come and go, its drain and its stop. */
public final class Lifecycle {
  private static final long DRAIN_STEP = 20;

  /** How long a client has to fetch its session from a draining node before it is sent on. */
  private static final long MOVE_GRACE = 1_000;

  private static final long STOP_TIMEOUT = 5_000;

  private final Node node;
  private final List<Scope> scopes = new ArrayList<>();
  private final Promise<Void> stopped = Promise.promise();
  private final Map<ContextInternal, Scope> guests = new HashMap<>();
  private final List<Supplier<Future<?>>> cleanUps = new CopyOnWriteArrayList<>();
  private boolean draining;
  private boolean stopping;

  Lifecycle(Node node) {
    this.node = node;
  }

  /** Call on the node's context, without the lock. */
  public Future<Void> start() {
    node.lock.run(node::tick);
    return node.lock.context().owner().isClustered()
        ? Cluster.join(node)
        : Future.succeededFuture();
  }

  public Future<Void> stopped() {
    return stopped.future();
  }

  /** A new scope, or null if the node is stopping. Throws if the options contradict the node's. */
  public @Nullable Scope open(ContextInternal context, NowOptions options) {
    if (stopping) {
      return null;
    }
    node.setOptions(OptionRules.merge(node.options, options));
    Scope scope = new Scope(context, node.lock, node.writeLoad);
    scopes.add(scope);
    return scope;
  }

  public Scope requireOpen(Scope scope) {
    if (!scopes.contains(scope)) {
      throw new NowException(Errors.NOT_SENT, "The server is closed");
    }
    return scope;
  }

  /** The scope of a verticle that uses a server which it did not start. */
  public Scope guest(ContextInternal context) {
    for (Scope scope : scopes) {
      if (scope.context == context) {
        return scope;
      }
    }
    return guests.computeIfAbsent(
        context,
        key -> {
          Scope guest = new Scope(context, node.lock, node.writeLoad);
          context.addCloseHook(
              done ->
                  node.lock.run(
                      () -> {
                        guests.remove(context);
                        withdraw(guest);
                        whenPeersKnow(() -> context.runOnContext(v -> done.succeed()));
                      }));
          return guest;
        });
  }

  /** The node waits for this as it stops. */
  public void beforeStop(Supplier<Future<?>> cleanUp) {
    cleanUps.add(cleanUp);
  }

  /** Where a scope's router brings its sockets. Its methods take the lock. */
  public Acceptor acceptor(Scope scope) {
    return new Acceptor() {
      @Override
      public boolean hasRoom() {
        return node.lock.get(() -> node.greeter.hasRoom(scope));
      }

      @Override
      public Socket.Listener accept(Socket socket) {
        return node.lock.get(() -> node.greeter.accept(scope, socket));
      }
    };
  }

  public void routerInUse(Scope scope) {
    scope.routed = true;
    updateDraining();
  }

  /** Why this node should get no new clients, or null if it is ready for them. */
  public @Nullable String objection(Scope scope) {
    if (scope.closing || draining) {
      return "This node is draining";
    }
    return node.cluster == null ? null : node.cluster.objection();
  }

  boolean isDraining() {
    return draining;
  }

  int socketCount() {
    return scopes.stream().mapToInt(scope -> scope.connections.size()).sum();
  }

  /** With nowhere to move clients to, the running calls can only end if no new ones start. */
  boolean refusesCalls() {
    return draining && isEnding() && !canMoveClients();
  }

  private boolean isEnding() {
    return scopes.stream().allMatch(scope -> scope.closing);
  }

  private boolean canMoveClients() {
    return node.cluster != null && !node.cluster.stayingPeers().isEmpty();
  }

  /** Moves the scope's clients off, withdraws what it registered, and stops after the last. */
  public void close(Scope scope, Runnable done) {
    scope.closing = true;
    boolean wasDraining = draining;
    draining |= isEnding() || (scope.routed && !hasOpenRouter());
    if (draining != wasDraining) {
      node.tellPeers("draining", true);
    }
    long deadline = node.lock.now() + node.options.getDrainTimeout();
    // After a pause, since the instances of a verticle close one by one.
    node.lock.after(DRAIN_STEP, () -> drain(scope, deadline, done));
  }

  private boolean hasOpenRouter() {
    return scopes.stream().anyMatch(scope -> scope.routed && !scope.closing);
  }

  private void updateDraining() {
    if (draining && hasOpenRouter()) {
      draining = false;
      node.tellPeers("draining", false);
    }
  }

  private void drain(Scope scope, long deadline, Runnable done) {
    boolean late = node.lock.now() >= deadline;
    boolean callsRunning = draining && node.invoker.running() > 0;
    boolean moving = draining && canMoveClients();
    if (late || moving || !callsRunning) {
      long sharers =
          scopes.stream().filter(other -> other.closing && !other.connections.isEmpty()).count();
      long pace =
          Math.max(1, node.options.getDrainRate() * DRAIN_STEP / 1_000 / Math.max(1, sharers));
      boolean paced = !late && (moving || !draining);
      scope.connections.stream()
          .limit(paced ? pace : Long.MAX_VALUE)
          .toList()
          .forEach(c -> c.close(Farewell.DRAINING));
    }
    if (moving && node.cluster != null) {
      node.cluster.handovers.offerAll(MOVE_GRACE);
    }
    boolean sessionsToMove = moving && !node.sessions.all().isEmpty();
    if (!late && (!scope.connections.isEmpty() || callsRunning || sessionsToMove)) {
      long pause = Math.max(DRAIN_STEP, moving ? 1_000 / node.options.getDrainRate() : 0);
      node.lock.after(pause, () -> drain(scope, deadline, done));
      return;
    }
    Countdown listeners = new Countdown(() -> finishClosing(scope, done));
    if (isEnding() && !moving) {
      for (Session session : List.copyOf(node.sessions.all())) {
        node.sessions.end(session, Farewell.DRAINING);
        session.whenIdle(listeners.expect());
      }
    }
    listeners.start();
  }

  private void withdraw(Scope scope) {
    node.hooks.withdraw(scope);
    node.services.withdraw(scope);
    node.definitions.withdraw(scope);
    if (scope.context.isDeployment()
        && scopes.stream().noneMatch(other -> other.context == scope.context)) {
      node.closures.withdraw(scope.context);
    }
  }

  /** An undeployment ends when no node offers its functions any longer, or this one has stopped. */
  private void whenPeersKnow(Runnable done) {
    if (node.lock.isStopped()) {
      done.run();
      return;
    }
    String wait =
        node.requests.add("", node.lock.now() + STOP_TIMEOUT, false, (value, error) -> done.run());
    if (wait != null) {
      node.whenSafe(() -> node.requests.settle(wait, null, null));
    }
  }

  private void finishClosing(Scope scope, Runnable done) {
    scopes.remove(scope);
    withdraw(scope);
    if (!scopes.isEmpty()) {
      whenPeersKnow(done);
      return;
    }
    stopping = true;
    stopped.future().onComplete(v -> done.run());
    node.lock.after(STOP_TIMEOUT, this::stop);
    node.whenSafe(
        node.cluster == null
            ? this::stop
            : () -> Objects.requireNonNull(node.cluster).leave(this::stop));
  }

  /** Stops at once, as after a failed start. */
  public void stop() {
    if (node.lock.isStopped()) {
      return;
    }
    stopping = true;
    node.lock.stop();
    node.requests.loseAll();
    node.services.expire(Long.MAX_VALUE);

    node.lock
        .context()
        .runOnContext(
            v ->
                Future.join(cleanUps.stream().map(Supplier::get).toList())
                    .onComplete(closed -> stopped.complete()));
  }
}
