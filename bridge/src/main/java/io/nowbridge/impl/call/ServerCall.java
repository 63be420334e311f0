package io.nowbridge.impl.call;

import io.nowbridge.Client;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.Bindings;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.value.BoundCall;
import io.nowbridge.impl.wire.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a function of the server is given. */
public final class ServerCall extends BoundCall {
  private final Invocation invocation;
  private final Bindings bindings;

  ServerCall(Bindings bindings, Path path, Invocation invocation) {
    super(bindings.values(), path, invocation.argList());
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
