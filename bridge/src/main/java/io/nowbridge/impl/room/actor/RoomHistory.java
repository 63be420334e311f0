package io.nowbridge.impl.room.actor;

import io.nowbridge.History;
import io.nowbridge.Post;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.history.HandlerHistory;
import io.nowbridge.impl.room.history.PostRange;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What {@code room.history()} returns. It passes each call to the running handler's view. */
record RoomHistory(HandlerScope scope, HandlerDependencies room) implements History {
  /** Once set, it keeps releases out that could not read a removed post. */
  private static final String AMENDED = "amended";

  @Override
  public long last() {
    var unused = scope.reading();
    return room.content().posts.last();
  }

  @Override
  public @Nullable Post get(long seq) {
    return view().get(seq);
  }

  @Override
  public List<Post> before(long seq, int limit) {
    return view().before(seq, limit);
  }

  @Override
  public void replace(long seq, @Nullable Object... args) {
    change(history -> history.replace(seq, args));
  }

  @Override
  public void remove(long seq) {
    change(history -> history.remove(seq));
  }

  @Override
  public void removeBy(String userId) {
    change(history -> history.removeBy(userId));
  }

  @Override
  public void removeBefore(long seq) {
    change(history -> history.removeBefore(seq));
  }

  private void change(Consumer<History> step) {
    History history = view();
    HandlerTransaction current = scope.writing();
    room.features().cluster.requireUpgraded("changes to the history");
    current.atomically(
        () -> {
          step.accept(history);
          if (room.content().tables.get(RoomTable.META, AMENDED) == null) {
            current.set(RoomTable.META, AMENDED, true);
          }
        });
  }

  private History view() {
    HandlerTransaction current = scope.reading();
    if (current == null) {
      throw new IllegalStateException("Only a handler can read the history, and not a constructor");
    }
    if (current.history == null) {
      current.history = room.histories().apply(new Host(room, current));
    }
    return current.history;
  }

  private record Host(HandlerDependencies room, HandlerTransaction transaction)
      implements HandlerHistory.Host {
    @Override
    public PostRange range() {
      return room.posts().get();
    }

    @Override
    public List<RoomEffect> effects() {
      return transaction.effects;
    }

    @Override
    public EncodedValue encode(Path path, @Nullable Object[] args) {
      return room.encodePost(path, args);
    }

    @Override
    public Values binder() {
      return room.values().binder();
    }

    @Override
    public void change(RoomEffect effect) {
      transaction.add(effect);
    }
  }
}
