package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.node.InfrastructureParts;
import io.nowbridge.impl.node.ModelParts;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.HandlerRun;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Future;
import java.lang.reflect.Type;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** How the public interfaces reach a node. Its methods take the lock unless they say otherwise. */
final class NodeFacade {
  final Node node;
  final InfrastructureParts infrastructure;
  final ModelParts model;
  final NodeContext nodeContext;
  final NodeGuard guard;
  final ValueConverter bindings;
  final VerticlePlatform platform;
  final WatchedHooks watched;
  final ServerFunctionCodec functions = new ServerFunctionCodec(this);

  NodeFacade(Node node, VerticlePlatform platform) {
    this.node = node;
    this.infrastructure = node.infrastructure;
    this.model = node.model;
    this.nodeContext = infrastructure.nodeContext;
    this.guard = nodeContext.guard();
    this.bindings = infrastructure.bindings;
    this.platform = platform;
    this.watched = new WatchedHooks(nodeContext.watchdog());
  }

  Values values() {
    return new Values(functions, nodeContext.options().getMaxDepth());
  }

  Client client(SessionState state) {
    return bindings.client(state);
  }

  /** Reads, and completes later on the caller's loop, as any other future does. */
  @SuppressWarnings("unchecked") // The answer is what the supplier gave.
  <T> Future<T> query(Supplier<T> read) {
    return bindings.awaitTree(answer -> answer.succeed(read.get()), value -> (T) value);
  }

  /**
   * Runs a step that changes something. The future succeeds once the step has succeeded and all
   * that this node did before is durable, which an answer from a client's node does not prove.
   */
  Future<Void> change(Consumer<ResultCallback> step) {
    infrastructure.activities.changed();
    return bindings.awaitTree(
        answer -> {
          Countdown both = new Countdown(() -> answer.succeed(null));
          Runnable done = both.expect();
          step.accept(
              (value, error) -> {
                if (error == null) {
                  done.run();
                } else {
                  answer.fail(error);
                }
              });
          infrastructure.durability.whenSafe(both.expect());
          both.start();
        },
        tree -> null);
  }

  /** Runs a step, and completes once what it did is durable. */
  Future<Void> changeSafely(Runnable step) {
    return change(
        answer -> {
          step.run();
          answer.succeed(null);
        });
  }

  /** Runs a step that sends something. Throws {@code not_sent} if the cluster is too far behind. */
  void send(Runnable step) {
    guard.run(
        () -> {
          produce();
          step.run();
        });
  }

  /** Runs a step that makes a call, and converts the answer to a type. */
  <T> Future<T> call(Consumer<ResultCallback> step, Type type) {
    return bindings.await(
        answer -> {
          produce();
          step.accept(answer);
        },
        type);
  }

  /** Call under the lock, before anything that may be large is issued. */
  void produce() {
    assert LockAssertions.isExclusive();
    infrastructure.pressure.requireRoom();
    infrastructure.activities.changed();
  }

  /**
   * Runs a listener so that its changes are not attributed to a call that happens to be running.
   */
  void asActivity(Runnable listener) {
    HandlerRun activity = infrastructure.activities.begin();
    try {
      nodeContext.machine().currentLoop().runAs(activity, listener);
    } finally {
      infrastructure.activities.finish(activity);
    }
  }

  /** Wraps an answer so that the change also counts as done if its client has gone. */
  static ResultCallback unlessGone(ResultCallback answer) {
    return (value, error) ->
        answer.settle(
            value, error != null && error.code().equals(ErrorCodes.NO_SUCH_CLIENT) ? null : error);
  }
}
