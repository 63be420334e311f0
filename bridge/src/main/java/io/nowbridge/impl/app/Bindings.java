package io.nowbridge.impl.app;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.ServerFunction;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.lang.reflect.Type;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** How the application's code sees trees and clients. Used without the lock. */
public final class Bindings {
  /** The side of the public interfaces, which is made after the node. */
  public interface Source {
    Values values();

    Client client(SessionState state);
  }

  private final Basics basics;
  private volatile @Nullable Source source;

  public Bindings(Basics basics) {
    this.basics = basics;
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

  public Encoded encodeArgs(@Nullable Object @Nullable [] args) {
    return withinLimit(new Encoded(values().toTrees(args)));
  }

  public Encoded encodeResult(@Nullable Object result) {
    return withinLimit(new Encoded(values().toTree(result)));
  }

  /** Reads a tree under the lock and binds it outside. */
  public <T> @Nullable T read(Supplier<@Nullable Object> read, Class<T> type) {
    Object tree = basics.turns().get(read);
    return tree == Trees.ABSENT || tree instanceof ServerFunction
        ? null
        : values().fromTree(tree, type);
  }

  /** Takes a step under the lock, and binds its answer on the caller's loop. */
  @SuppressWarnings("unchecked") // The caller names the type that it expects.
  public <T> Future<T> await(Consumer<Answer> step, Type type) {
    return awaitTree(step, tree -> (T) values().fromTree(tree, type));
  }

  public <T> Future<T> awaitTree(
      Consumer<Answer> step, Function<@Nullable Object, @Nullable T> convert) {
    Loop loop = basics.machine().callerLoop();
    Promise<@Nullable Object> promise = loop.promise();
    Answer answer =
        (value, error) ->
            loop.execute(
                () -> promise.complete(value instanceof Encoded e ? e.value() : value, error));
    Turns turns = basics.turns();
    return Results.attempt(
        () -> {
          turns.run(
              () -> {
                if (turns.isStopped()) {
                  throw new NowException(Errors.NOT_SENT, "The server is closed");
                }
                step.accept(answer);
              });
          return promise.future().map(convert);
        });
  }

  private Encoded withinLimit(Encoded encoded) {
    int limit = basics.options().getMaxMessageSize();
    if (encoded.size() > limit) {
      throw new NowException(
          Errors.TOO_LARGE, "A message of " + encoded.size() + " bytes is over " + limit);
    }
    return encoded;
  }
}
