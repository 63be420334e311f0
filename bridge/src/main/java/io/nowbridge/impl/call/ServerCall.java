package io.nowbridge.impl.call;

import io.nowbridge.Client;
import io.nowbridge.impl.app.Bindings;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.value.BoundCall;
import io.nowbridge.impl.wire.Path;

/** What a function of the server is given. */
final class ServerCall extends BoundCall {
  final Invocation invocation;
  private final Bindings bindings;

  ServerCall(Bindings bindings, Path path, Invocation invocation) {
    super(bindings.values(), path, invocation.argList());
    this.bindings = bindings;
    this.invocation = invocation;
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
}
