package io.nowbridge.impl.api;

import io.nowbridge.Service;
import io.nowbridge.impl.call.ServiceRegistry;
import io.nowbridge.impl.runtime.TimeoutValidation;
import io.nowbridge.impl.typed.InterfaceProxies;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.lang.reflect.Type;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A handle to the services that match a query. A timeout of 0 stands for the default. */
record ServiceImpl(RegistrationOwner owner, ServiceRegistry.Query query, long timeout)
    implements Service {
  private static final Logger LOG = LoggerFactory.getLogger(ServiceImpl.class);

  @Override
  public <T> Future<T> call(String function, Class<T> type, @Nullable Object... args) {
    return callAs(function, type, args);
  }

  private <T> Future<T> callAs(String function, Type type, @Nullable Object[] args) {
    NodeFacade facade = owner.facade();
    return CallResults.attempt(
        () -> {
          EncodedValue encoded = facade.bindings.encodeArgs(args);
          long millis = facade.nodeContext.settings().timeout(timeout);
          return facade.bindings.await(
              answer -> {
                facade.infrastructure.pressure.requireRoom();
                facade.model.services.call(query, function, encoded, millis, answer);
              },
              type);
        });
  }

  @Override
  public <T> T as(Class<T> api) {
    return InterfaceProxies.create(
        api,
        new InterfaceProxies.Target() {
          @Override
          public void send(Path path, @Nullable Object[] args) {
            callAs(path.last(), Object.class, args)
                .onFailure(
                    e ->
                        LOG.warn(
                            "A call of "
                                + query.name()
                                + "."
                                + path
                                + " failed: "
                                + ErrorCodes.quote(e)));
          }

          @Override
          public Future<?> call(Path path, Type resultType, @Nullable Object[] args) {
            return callAs(path.last(), resultType, args);
          }
        });
  }

  @Override
  public Service withTimeout(Duration other) {
    return new ServiceImpl(owner, query, TimeoutValidation.millis(other));
  }

  @Override
  public Future<Void> showToPages(String path) {
    return owner
        .facade()
        .changeSafely(
            () ->
                owner
                    .facade()
                    .model
                    .services
                    .showToPages(owner.scope(), query, Path.parseWritable(path)));
  }
}
