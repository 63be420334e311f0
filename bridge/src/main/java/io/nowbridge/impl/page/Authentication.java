package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.Bindings;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.Registry;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Errors;
import io.vertx.core.Future;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs the application's hooks for a socket, which must all let it in. */
public final class Authentication {
  private final Basics basics;
  private final Hooks hooks;
  private final Bindings bindings;
  private final Sockets sockets;
  private int turn;

  public Authentication(Basics basics, Hooks hooks, Bindings bindings, Sockets sockets) {
    this.basics = basics;
    this.hooks = hooks;
    this.bindings = bindings;
    this.sockets = sockets;
  }

  /** Goes on, on the socket's loop and without the lock, unless the socket is turned away. */
  void run(Connection connection, @Nullable Object auth, Consumer<Visitor> accepted) {
    Visitor visitor = new Visitor(basics, bindings, connection.socket, auth);
    basics
        .turns()
        .run(
            () -> {
              List<Registry.Item<Hooks.Authenticator>> all =
                  hooks.authenticators(connection.scope, turn++);
              if (all == null) {
                connection.close(Farewell.UNAVAILABLE);
              } else {
                askEach(all.iterator(), visitor, connection, () -> accepted.accept(visitor));
              }
            });
  }

  private void askEach(
      Iterator<Registry.Item<Hooks.Authenticator>> rest,
      Visitor visitor,
      Connection connection,
      Runnable accepted) {
    if (!rest.hasNext()) {
      connection.scope.loop.execute(accepted);
      return;
    }
    Registry.Item<Hooks.Authenticator> hook = rest.next();
    Runnable ask =
        () ->
            Future.succeededFuture()
                .compose(v -> Results.toFuture(hook.value().apply(visitor)))
                .map(v -> visitor.conclude())
                .onSuccess(v -> askEach(rest, visitor, connection, accepted))
                .onFailure(failure -> turnAway(connection, failure));
    hook.scope().loop.execute(ask);
  }

  private void turnAway(Connection connection, Throwable failure) {
    NowException error = Results.toError(failure, "authenticate");
    // A hook that broke, say on a database that is down, has not refused anyone.
    boolean broke = error.code().equals(Errors.INTERNAL);
    basics
        .turns()
        .run(
            broke
                ? () -> connection.close(Farewell.UNAVAILABLE)
                : () -> sockets.refuse(connection, error));
  }
}
