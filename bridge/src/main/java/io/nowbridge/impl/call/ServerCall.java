package io.nowbridge.impl.call;

import io.nowbridge.Client;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.value.BoundCall;
import io.nowbridge.impl.value.CallbackErrorObserver;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The {@code Call} that a server function receives. */
public final class ServerCall extends BoundCall {
  private static final Logger LOG = LoggerFactory.getLogger(ServerCall.class);

  final Invocation invocation;
  final Loop loop;
  final Path path;

  private final ValueConverter bindings;
  private final NodeGuard guard;

  /** Whether the function has given a result that is no stream, and so has nothing to cancel. */
  volatile boolean isOver;

  ServerCall(
      NodeGuard guard, ValueConverter bindings, Loop loop, Path path, Invocation invocation) {
    super(bindings.values(), path, invocation.argList());
    this.guard = guard;
    this.loop = loop;
    this.path = path;
    this.bindings = bindings;
    this.invocation = invocation;
  }

  /** A function that passes each of its calls on, under the lock, and returns their results. */
  public static NowFunction relay(Consumer<Invocation> next) {
    return bound -> {
      ServerCall call = (ServerCall) bound;
      return call.bindings.<Object>await(
          answer -> next.accept(call.invocation.passedOn(answer)), Object.class);
    };
  }

  @Override
  public Client client() {
    SessionState caller = invocation.caller();
    if (caller == null) {
      throw new IllegalStateException("This call came from server code, not from a client");
    }
    return bindings.client(caller);
  }

  @Override
  public boolean hasClient() {
    return invocation.caller() != null;
  }

  @Override
  public boolean isCancelled() {
    return invocation.cancellation().isCancelled();
  }

  @Override
  public void onCancel(Runnable listener) {
    Objects.requireNonNull(listener, "listener");
    Runnable tell =
        () -> {
          if (!isOver) {
            loop.execute(() -> runLogged(listener));
          }
        };
    guard.run(() -> invocation.cancellation().whenCancelled(tell));
  }

  private void runLogged(Runnable listener) {
    try {
      listener.run();
    } catch (Throwable e) {
      LOG.error(
          "The onCancel of " + ErrorCodes.quote(path) + " failed", CallbackErrorObserver.note(e));
    }
  }

  @Override
  public @Nullable String roomType() {
    Invocation.InRoom room = invocation.room();
    return room == null ? null : room.type();
  }

  @Override
  public @Nullable String roomId() {
    Invocation.InRoom room = invocation.room();
    return room == null ? null : room.id();
  }

  @Override
  public boolean isJoin() {
    Invocation.InRoom room = invocation.room();
    return room != null && room.isJoin();
  }
}
