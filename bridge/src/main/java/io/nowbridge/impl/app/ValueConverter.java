package io.nowbridge.impl.app;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.lang.reflect.Type;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Converts between value trees and the Java objects that the application sees. Used without the
 * lock, because converting runs the application's getters and constructors.
 */
public final class ValueConverter {
  /** Implemented by the public API's classes, which are created after the node. */
  public interface Source {
    Values values();

    Client client(SessionState state);
  }

  private final NodeContext nodeContext;
  private volatile @Nullable Source source;

  public ValueConverter(NodeContext nodeContext) {
    this.nodeContext = nodeContext;
  }

  public void attach(Source to) {
    source = to;
  }

  public Values values() {
    return Objects.requireNonNull(source).values();
  }

  public Client client(SessionState state) {
    return Objects.requireNonNull(source).client(state);
  }

  public EncodedValue encodeArgs(@Nullable Object @Nullable [] args) {
    return withinLimit(new EncodedValue(values().toTrees(args)));
  }

  public EncodedValue encodeResult(@Nullable Object result) {
    return withinLimit(new EncodedValue(values().toTree(result)));
  }

  /** Reads a tree under the lock and binds it outside. */
  public <T> @Nullable T read(Supplier<@Nullable Object> read, Class<T> type) {
    Object tree = nodeContext.guard().get(read);
    return tree == Trees.ABSENT || tree instanceof ServerFunctionMarker
        ? null
        : values().fromTree(tree, type);
  }

  /** Takes a step under the lock, and binds its answer on the caller's loop. */
  @SuppressWarnings("unchecked") // The caller names the type that it expects.
  public <T> Future<T> await(Consumer<ResultCallback> step, Type type) {
    return awaitTree(step, tree -> (T) values().fromTree(tree, type));
  }

  public <T> Future<T> awaitTree(
      Consumer<ResultCallback> step, Function<@Nullable Object, @Nullable T> convert) {
    Loop loop = nodeContext.machine().callerLoop();
    Promise<@Nullable Object> promise = loop.promise();
    ResultCallback answer =
        (value, error) -> loop.execute(() -> promise.complete(EncodedValue.treeOf(value), error));
    NodeGuard guard = nodeContext.guard();
    return CallResults.attempt(
        () -> {
          guard.run(
              () -> {
                if (guard.isStopped()) {
                  throw new NowException(ErrorCodes.NOT_SENT, "The server is closed");
                }
                step.accept(answer);
              });
          return promise.future().map(convert);
        });
  }

  private EncodedValue withinLimit(EncodedValue encoded) {
    assert LockAssertions.isFree();
    int limit = nodeContext.options().getMaxMessageSize();
    if (encoded.size() > limit) {
      throw new NowException(
          ErrorCodes.TOO_LARGE, "A message of " + encoded.size() + " bytes is over " + limit);
    }
    return encoded;
  }
}
