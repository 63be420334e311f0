package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.value.Values;
import org.jspecify.annotations.Nullable;

/** Creates the objects through which an application uses a node, such as its servers. */
public final class ServerFactory implements ValueConverter.Source {
  private final NodeFacade facade;

  public ServerFactory(Node node, VerticlePlatform platform) {
    this.facade = new NodeFacade(node, platform);
    node.infrastructure.bindings.attach(this);
  }

  /** A server, or null if the node is stopping. Throws if the options contradict the node's. */
  public @Nullable ServerImpl open(VerticleInstance instance, NowOptions options) {
    VerticleScope scope = facade.guard.get(() -> facade.node.lifecycle.open(instance, options));
    return scope == null ? null : new ServerImpl(new RegistrationOwner(facade, scope));
  }

  public ExternalCaller externalCaller() {
    return new ExternalCaller(facade);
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
