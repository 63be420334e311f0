package io.nowbridge.impl.api;

import io.nowbridge.Service;
import io.nowbridge.impl.call.Services;
import io.nowbridge.impl.runtime.Timeouts;
import io.nowbridge.impl.typed.Proxies;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.lang.reflect.Type;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A handle to the services that match a query. A timeout of 0 stands for the default. */
record ServiceImpl(Owner owner, Services.Query query, long timeout) implements Service {
  private static final Logger LOG = LoggerFactory.getLogger(ServiceImpl.class);

  @Override
  public <T> Future<T> call(String function, Class<T> type, @Nullable Object... args) {
    return callAs(function, type, args);
  }

  private <T> Future<T> callAs(String function, Type type, @Nullable Object[] args) {
    Facade facade = owner.facade();
    return Results.attempt(
        () -> {
          Encoded encoded = facade.bindings.encodeArgs(args);
          long millis = facade.basics.settings().timeout(timeout);
          return facade.bindings.await(
              answer -> {
                facade.ground.pressure.requireRoom();
                facade.model.services.call(query, function, encoded, millis, answer);
              },
              type);
        });
  }

  @Override
  public <T> T as(Class<T> api) {
    return Proxies.create(
        api,
        new Proxies.Target() {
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
                                + Errors.quote(e)));
          }

          @Override
          public Future<?> call(Path path, Type resultType, @Nullable Object[] args) {
            return callAs(path.last(), resultType, args);
          }
        });
  }

  @Override
  public Service withTimeout(Duration other) {
    return new ServiceImpl(owner, query, Timeouts.millis(other));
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
