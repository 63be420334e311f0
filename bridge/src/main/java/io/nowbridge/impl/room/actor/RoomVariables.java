package io.nowbridge.impl.room.actor;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.NowException;
import io.nowbridge.RoomState;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.GenericTypeBinder;
import io.nowbridge.impl.value.LogRateLimiter;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.lang.reflect.Type;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The public or the hidden variables of a room, as its logic sees them. */
record RoomVariables(HandlerScope scope, HandlerDependencies room, boolean isHidden)
    implements RoomState {
  private static final Logger LOG = LoggerFactory.getLogger(RoomVariables.class);
  private static final LogRateLimiter MISFITS = new LogRateLimiter();

  @Override
  public <T> @Nullable T get(String path, Class<T> type) {
    return read(path, type, tree -> room.values().binder().fromTree(tree, type));
  }

  @Override
  public <T> @Nullable T get(String path, TypeReference<T> type) {
    Object plain = get(path, Object.class);
    return read(path, type.getType(), tree -> GenericTypeBinder.bindIfPresent(plain, type));
  }

  @Override
  public void set(String path, @Nullable Object value) {
    write(RoomEffect.Edit.SET, path, value);
  }

  @Override
  public void remove(String path) {
    write(RoomEffect.Edit.DEL, path, null);
  }

  @Override
  public void append(String path, @Nullable Object value) {
    write(RoomEffect.Edit.APPEND, path, value);
  }

  /** A stored value that does not fit is the application's fault, and not its caller's. */
  private <T> @Nullable T read(
      String path, Type type, Function<@Nullable Object, @Nullable T> bind) {
    var unused = scope.reading();
    Object tree = Trees.at(room.content().tree(isHidden).root(), Path.parse(path));
    try {
      return bind.apply(tree == Trees.ABSENT ? null : tree);
    } catch (NowException e) {
      if (MISFITS.take(room.nodeContext().machine().nanoTime()).isPresent()) {
        String variable =
            (isHidden ? "The hidden variable " : "The variable ") + ErrorCodes.quote(path);

        LOG.error(
            variable
                + " of the room "
                + RoomErrors.name(room.key())
                + " does not fit "
                + type.getTypeName(),
            e);
      }
      throw CallResults.internal();
    }
  }

  private void write(RoomEffect.Edit edit, String dotted, @Nullable Object value) {
    HandlerTransaction current = scope.writing();
    Path path = room.values().path(dotted);
    int depth = path.size() + (edit == RoomEffect.Edit.APPEND ? 1 : 0);
    current.add(new RoomEffect.Write(isHidden, edit, path, room.values().encodeAt(depth, value)));
  }
}
