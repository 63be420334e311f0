package io.nowbridge.impl.api;

import io.nowbridge.ClientNamespace;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TimeoutValidation;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A client's namespace. Reads see all of its layers, and writes go to its own layer. */
final class ClientNamespaceImpl extends BaseNamespace implements ClientNamespace {
  private final ClientImpl client;

  ClientNamespaceImpl(ClientImpl client, long timeout) {
    super(client.facade, timeout);
    this.client = client;
  }

  @Override
  void write(Path path, @Nullable EncodedValue value, ResultCallback done) {
    if (client.isCopy()) {
      view()
          .plan(value == null ? OwnLayerEdit.delete(path) : OwnLayerEdit.set(path, value.value()))
          .forEach(client.state().own::apply);
    }
    edit(client.id(), path, value, false, done);
  }

  @Override
  boolean isPersonal() {
    return true;
  }

  @Override
  LayeredClientView view() {
    SessionState state = client.state();
    return new LayeredClientView(facade.infrastructure.layers, state.groups.values(), state.own);
  }

  @Override
  @Nullable Object read(Path path) {
    return facade.model.locations.withoutCopies(client.state(), path, super.read(path));
  }

  @Override
  void sendEncoded(Path path, EncodedValue args) {
    callClient(client.id(), path, args, null);
  }

  @Override
  Future<Void> defineAll(Map<Path, NowFunction> functions) {
    return defineFor(() -> List.of(client.id()), functions, answer -> answer);
  }

  @Override
  Future<?> request(Path path, Type resultType, @Nullable Object[] args) {
    return callAs(path, resultType, args);
  }

  @Override
  public <T> Future<T> call(String path, Class<T> type, @Nullable Object... args) {
    return CallResults.attempt(() -> callAs(Path.parseWritable(path), type, args));
  }

  private <T> Future<T> callAs(Path path, Type type, @Nullable Object[] args) {
    EncodedValue encoded = facade.bindings.encodeArgs(args);
    return facade.call(answer -> callClient(client.id(), path, encoded, answer), type);
  }

  @Override
  public ClientNamespace withTimeout(Duration other) {
    return new ClientNamespaceImpl(client, TimeoutValidation.millis(other));
  }
}
