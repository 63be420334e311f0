package io.nowbridge.impl.api;

import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.call.ClosureTable;
import io.nowbridge.impl.call.FunctionHandleAccess;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TimeoutValidation;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.FunctionCodec;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Converts between the server's Java functions and the handles that stand for them in values. */
final class ServerFunctionCodec implements FunctionCodec {
  /** A placeholder for a function in a tree, until its path is known. */
  private record Pending(Object function) {}

  private final NodeFacade facade;

  ServerFunctionCodec(NodeFacade facade) {
    this.facade = facade;
  }

  @Override
  public Object export(Object function) {
    if (function instanceof ByHandle remote) {
      // Passing a function on counts as a use, so it renews the lease.
      remote.facade.guard.run(() -> remote.facade.model.leases.touch(remote.handle));
      return remote.handle;
    }
    if (!(function instanceof NowFunction local)) {
      throw ErrorCodes.badArgument("A function of a Java client cannot be passed on by the server");
    }
    return export(local, Path.ROOT, false);
  }

  /** Makes the handle for a function that is stored at a path, in own layers or a group's layer. */
  FunctionHandle export(NowFunction function, Path path, boolean isPersonal) {
    Loop loop = facade.nodeContext.machine().currentLoop();
    ClosureTable.Closure closure = new ClosureTable.Closure(function, path, isPersonal, loop);
    return facade.guard.get(() -> facade.model.closures.add(closure));
  }

  @Override
  public @Nullable RemoteFunction resolve(Object marker) {
    return marker instanceof FunctionHandle handle ? new ByHandle(facade, handle, 0) : null;
  }

  /** Converts a value that is set at a path to a tree, and ties each function in it to its path. */
  @Nullable Object toStored(Path path, @Nullable Object value, boolean isPersonal) {
    List<Pending> found = new ArrayList<>();
    FunctionCodec later =
        new FunctionCodec() {
          @Override
          public Object export(Object function) {
            if (function instanceof ByHandle remote
                ? !FunctionHandleAccess.hasHome(remote.handle)
                : !(function instanceof NowFunction)) {
              return ServerFunctionCodec.this.export(function);
            }
            found.add(new Pending(function));
            return found.get(found.size() - 1);
          }

          @Override
          public @Nullable RemoteFunction resolve(Object marker) {
            return ServerFunctionCodec.this.resolve(marker);
          }
        };
    Object tree = new Values(later, facade.nodeContext.options().getMaxDepth()).toTree(value);
    return found.isEmpty() ? tree : tie(tree, path, isPersonal);
  }

  private @Nullable Object tie(@Nullable Object tree, @Nullable Path path, boolean isPersonal) {
    if (tree instanceof Pending pending) {
      return place(pending.function, path == null ? Path.ROOT : path, isPersonal);
    }
    if (tree instanceof Map<?, ?>) {
      Trees.asMap(tree)
          .replaceAll((key, item) -> tie(item, path == null ? null : path.child(key), isPersonal));
    } else if (tree instanceof List<?>) {
      List<@Nullable Object> items = Trees.asList(tree);
      for (int i = 0; i < items.size(); i++) {
        // A page may reorder its own array, so the items of one have no lasting path.
        Path below = path == null || isPersonal ? null : path.child(String.valueOf(i));
        items.set(i, tie(items.get(i), below, isPersonal));
      }
    }
    return tree;
  }

  private Object place(Object function, Path path, boolean isPersonal) {
    if (!(function instanceof ByHandle remote)) {
      return export((NowFunction) function, path, isPersonal);
    }
    return FunctionHandleAccess.fits(remote.handle, path, isPersonal)
        ? export(remote)
        : export(remote.facade.model.invoker.standInFor(remote.handle), path, isPersonal);
  }

  /** A timeout of 0 stands for the default. */
  private record ByHandle(NodeFacade facade, FunctionHandle handle, long timeout)
      implements RemoteFunction {
    @Override
    public void send(@Nullable Object... args) {
      EncodedValue encoded = facade.bindings.encodeArgs(args);
      facade.send(() -> invoke(encoded, null));
    }

    @Override
    public <T> Future<T> call(Class<T> type, @Nullable Object... args) {
      return CallResults.attempt(
          () -> {
            EncodedValue encoded = facade.bindings.encodeArgs(args);
            return facade.call(answer -> invoke(encoded, answer), type);
          });
    }

    private void invoke(EncodedValue args, @Nullable ResultCallback answer) {
      long millis = facade.nodeContext.settings().timeout(timeout);
      facade.model.invoker.callHandle(handle, Invocation.byServer(args, millis, answer));
    }

    @Override
    public RemoteFunction withTimeout(Duration other) {
      return new ByHandle(facade, handle, TimeoutValidation.millis(other));
    }

    @Override
    public RemoteFunction keep() {
      facade.guard.run(() -> facade.model.leases.keep(handle));
      return this;
    }

    @Override
    public void release() {
      facade.guard.run(() -> facade.model.leases.release(handle));
    }

    @Override
    public String toString() {
      return "a function of " + handle.owner();
    }
  }
}
