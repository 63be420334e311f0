package io.nowbridge.impl.api;

import io.nowbridge.RoomHandle;
import io.nowbridge.impl.room.actor.RoomValues;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.runtime.TimeoutValidation;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.typed.InterfaceProxies;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A handle to a room. A timeout of 0 stands for the default.
 *
 * @param prefix what goes before a method's name; the root, except for the calls of a task
 */
record RoomHandleImpl(NodeFacade facade, RoomStore.Key key, Path prefix, long timeout)
    implements RoomHandle {
  private static final Logger LOG = LoggerFactory.getLogger(RoomHandleImpl.class);

  @Override
  public <T> Future<T> call(String function, Class<T> type, @Nullable Object... args) {
    return callAs(Path.of(Objects.requireNonNull(function, "function")), type, args);
  }

  private <T> Future<T> callAs(Path path, Type type, @Nullable Object[] args) {
    return CallResults.attempt(
        () -> {
          if (path.isReserved()) {
            throw ErrorCodes.noSuchFunction(path);
          }
          List<@Nullable Object> trees =
              new RoomValues(facade.nodeContext.settings()).arguments(args);
          long millis = facade.nodeContext.settings().timeout(timeout);
          return facade.bindings.await(
              answer -> facade.model.rooms.call(key, prefix.concat(path), trees, millis, answer),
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
            callAs(path, Object.class, args)
                .onFailure(
                    e ->
                        LOG.warn(
                            "A call of "
                                + path
                                + " in the room "
                                + RoomErrors.name(key)
                                + " failed: "
                                + ErrorCodes.quote(e)));
          }

          @Override
          public Future<?> call(Path path, Type resultType, @Nullable Object[] args) {
            return callAs(path, resultType, args);
          }
        });
  }

  @Override
  public RoomHandle withTimeout(Duration other) {
    return new RoomHandleImpl(facade, key, prefix, TimeoutValidation.millis(other));
  }
}
