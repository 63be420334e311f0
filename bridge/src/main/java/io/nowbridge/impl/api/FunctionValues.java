package io.nowbridge.impl.api;

import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.call.Closures;
import io.nowbridge.impl.call.Homes;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.Timeouts;
import io.nowbridge.impl.value.Functions;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns the server's functions into handles, and handles into something that Java can call. */
final class FunctionValues implements Functions {
  /** Stands in a tree for a function until its path is known. */
  private record Pending(Object function) {}

  private final Facade facade;

  FunctionValues(Facade facade) {
    this.facade = facade;
  }

  @Override
  public Object export(Object function) {
    if (function instanceof ByHandle remote) {
      // Passing a function on is a use of it.
      remote.facade.turns.run(() -> remote.facade.model.leases.touch(remote.handle));
      return remote.handle;
    }
    if (!(function instanceof NowFunction local)) {
      throw Errors.badArgument("A function of a Java client cannot be passed on by the server");
    }
    return export(local, Path.ROOT, false);
  }

  /** The handle of a function that is to stand at a path: in clients' own layers, or a group's. */
  Handle export(NowFunction function, Path path, boolean isPersonal) {
    Loop loop = facade.basics.machine().currentLoop();
    Closures.Closure closure = new Closures.Closure(function, path, isPersonal, loop);
    return facade.turns.get(() -> facade.model.closures.add(closure));
  }

  @Override
  public @Nullable RemoteFunction resolve(Object marker) {
    return marker instanceof Handle handle ? new ByHandle(facade, handle, 0) : null;
  }

  /** The tree of a value that is set at a path. Its functions are tied to where they stand. */
  @Nullable Object toStored(Path path, @Nullable Object value, boolean isPersonal) {
    List<Pending> found = new ArrayList<>();
    Functions later =
        new Functions() {
          @Override
          public Object export(Object function) {
            if (function instanceof ByHandle remote
                ? !Homes.hasHome(remote.handle)
                : !(function instanceof NowFunction)) {
              return FunctionValues.this.export(function);
            }
            found.add(new Pending(function));
            return found.get(found.size() - 1);
          }

          @Override
          public @Nullable RemoteFunction resolve(Object marker) {
            return FunctionValues.this.resolve(marker);
          }
        };
    Object tree = new Values(later, facade.basics.options().getMaxDepth()).toTree(value);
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
    return Homes.fits(remote.handle, path, isPersonal)
        ? export(remote)
        : export(remote.facade.model.invoker.standInFor(remote.handle), path, isPersonal);
  }

  /** A timeout of 0 stands for the default. */
  private record ByHandle(Facade facade, Handle handle, long timeout) implements RemoteFunction {
    @Override
    public void send(@Nullable Object... args) {
      Encoded encoded = facade.bindings.encodeArgs(args);
      facade.send(() -> invoke(encoded, null));
    }

    @Override
    public <T> Future<T> call(Class<T> type, @Nullable Object... args) {
      return Results.attempt(
          () -> {
            Encoded encoded = facade.bindings.encodeArgs(args);
            return facade.call(answer -> invoke(encoded, answer), type);
          });
    }

    private void invoke(Encoded args, @Nullable Answer answer) {
      long millis = facade.basics.settings().timeout(timeout);
      facade.model.invoker.callHandle(handle, Invocation.byServer(args, millis, answer));
    }

    @Override
    public RemoteFunction withTimeout(Duration other) {
      return new ByHandle(facade, handle, Timeouts.millis(other));
    }

    @Override
    public RemoteFunction keep() {
      facade.turns.run(() -> facade.model.leases.keep(handle));
      return this;
    }

    @Override
    public void release() {
      facade.turns.run(() -> facade.model.leases.release(handle));
    }

    @Override
    public String toString() {
      return "a function of " + handle.owner();
    }
  }
}
