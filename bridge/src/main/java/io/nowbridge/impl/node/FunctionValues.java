package io.nowbridge.impl.node;

import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.call.Timeouts;
import io.nowbridge.impl.value.Functions;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.internal.ContextInternal;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Turns the server's functions into handles, and handles into something that Java can call. */
final class FunctionValues implements Functions {
  private final Node node;

  FunctionValues(Node node) {
    this.node = node;
  }

  @Override
  public Object export(Object function) {
    if (function instanceof ByHandle remote) {
      // Passing a function on is a use of it.
      node.lock.run(() -> remote.node.leases.tellOwner(remote.handle, true));
      return remote.handle;
    }
    if (!(function instanceof NowFunction local)) {
      throw Errors.badArgument("A function of a Java client cannot be passed on by the server");
    }
    return export(node, Path.ROOT, local);
  }

  static Handle export(Node node, Path path, NowFunction function) {
    ContextInternal current = ContextInternal.current();
    ContextInternal context = current == null ? node.lock.context() : current.unwrap();
    return node.lock.get(() -> node.closures.add(function, path, context, node.lock.now()));
  }

  @Override
  public @Nullable RemoteFunction resolve(Object marker) {
    return marker instanceof Handle handle ? new ByHandle(node, handle, 0) : null;
  }

  /** A timeout of 0 stands for the default. */
  private record ByHandle(Node node, Handle handle, long timeout) implements RemoteFunction {
    @Override
    public void send(@Nullable Object... args) {
      Encoded encoded = node.encodeArgs(args);
      node.lock.run(() -> node.invoker.callHandle(handle, encoded, node.timeout(timeout), null));
    }

    @Override
    public <T> Future<T> call(Class<T> type, @Nullable Object... args) {
      return Results.attempt(
          () -> {
            Encoded encoded = node.encodeArgs(args);
            return node.await(
                answer -> node.invoker.callHandle(handle, encoded, node.timeout(timeout), answer),
                type);
          });
    }

    @Override
    public RemoteFunction withTimeout(Duration other) {
      return new ByHandle(node, handle, Timeouts.millis(other));
    }

    @Override
    public RemoteFunction keep() {
      node.lock.run(() -> node.leases.keep(handle));
      return this;
    }

    @Override
    public void release() {
      node.lock.run(() -> node.leases.release(handle));
    }

    @Override
    public String toString() {
      return "a function of " + handle.owner();
    }
  }
}
