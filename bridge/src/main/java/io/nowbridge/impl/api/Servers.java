package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.Bindings;
import io.nowbridge.impl.app.Instance;
import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.value.Values;
import org.jspecify.annotations.Nullable;

/** Puts the public interfaces on a node. */
public final class Servers implements Bindings.Source {
  private final Facade facade;

  public Servers(Node node, Platform platform) {
    this.facade = new Facade(node, platform);
    node.ground.bindings.attach(this);
  }

  /** A server, or null if the node is stopping. Throws if the options contradict the node's. */
  public @Nullable ServerImpl open(Instance instance, NowOptions options) {
    Scope scope = facade.turns.get(() -> facade.node.lifecycle.open(instance, options));
    return scope == null ? null : new ServerImpl(new Owner(facade, scope));
  }

  public Outsider outsider() {
    return new Outsider(facade);
  }

  @Override
  public Values values() {
    return facade.values();
  }

  @Override
  public Client client(SessionState state) {
    return new ClientImpl(facade, state);
  }
}
