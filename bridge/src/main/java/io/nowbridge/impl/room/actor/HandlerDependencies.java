package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.history.HandlerHistory;
import io.nowbridge.impl.room.history.PostRange;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a loaded room that its handlers work on.
 *
 * @param posts all posts that the history may hold
 * @param histories makes a handler's view of the history
 */
record HandlerDependencies(
    RoomStore.Key key,
    RoomType type,
    NodeContext nodeContext,
    RoomValues values,
    PersistentState content,
    PresenceTracker presence,
    RoomFeatures features,
    Supplier<PostRange> posts,
    Function<HandlerHistory.Host, HandlerHistory> histories) {
  /** Encodes the arguments of a post, within {@code maxPostSize}. */
  EncodedValue encodePost(Path path, @Nullable Object[] args) {
    EncodedValue encoded = values.encodeAll(args);
    int limit = type.options().getMaxPostSize();
    if (encoded.size() + path.toString().length() > limit) {
      throw RoomErrors.tooLarge("A post (maxPostSize)", limit);
    }
    return encoded;
  }
}
