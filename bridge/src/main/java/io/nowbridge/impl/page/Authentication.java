package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Future;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs the application's authentication hooks for a new socket. All of them must accept it. */
public final class Authentication {
  private final NodeContext nodeContext;
  private final Hooks hooks;
  private final ValueConverter bindings;
  private final OpenSockets sockets;
  private int nextInstance;

  public Authentication(
      NodeContext nodeContext, Hooks hooks, ValueConverter bindings, OpenSockets sockets) {
    this.nodeContext = nodeContext;
    this.hooks = hooks;
    this.bindings = bindings;
    this.sockets = sockets;
  }

  /**
   * Calls {@code accepted} on the socket's loop and without the lock, or else closes the socket.
   */
  void run(PageConnection connection, @Nullable Object auth, Consumer<HandshakeImpl> accepted) {
    HandshakeImpl handshake = new HandshakeImpl(nodeContext, bindings, connection.socket, auth);
    nodeContext
        .guard()
        .run(
            () -> {
              List<PerInstanceRegistry.Item<Hooks.Authenticator>> all =
                  hooks.authenticators(connection.scope, nextInstance++);
              if (all == null) {
                connection.close(CloseReason.UNAVAILABLE);
              } else {
                askEach(all.iterator(), handshake, connection, () -> accepted.accept(handshake));
              }
            });
  }

  private void askEach(
      Iterator<PerInstanceRegistry.Item<Hooks.Authenticator>> rest,
      HandshakeImpl handshake,
      PageConnection connection,
      Runnable accepted) {
    if (!rest.hasNext()) {
      connection.scope.loop.execute(accepted);
      return;
    }
    PerInstanceRegistry.Item<Hooks.Authenticator> hook = rest.next();
    Runnable ask =
        () ->
            Future.succeededFuture()
                .compose(v -> CallResults.toFuture(hook.value().apply(handshake)))
                .map(v -> handshake.conclude())
                .onSuccess(v -> askEach(rest, handshake, connection, accepted))
                .onFailure(failure -> refuse(connection, failure));
    hook.scope().loop.execute(ask);
  }

  private void refuse(PageConnection connection, Throwable failure) {
    NowException error = CallResults.toError(failure, "authenticate");
    // A hook that broke, say on a database that is down, has not refused anyone.
    boolean broke = error.code().equals(ErrorCodes.INTERNAL);
    nodeContext
        .guard()
        .run(
            broke
                ? () -> connection.close(CloseReason.UNAVAILABLE)
                : () -> sockets.refuse(connection, error));
  }
}
