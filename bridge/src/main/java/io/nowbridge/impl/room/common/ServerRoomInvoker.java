package io.nowbridge.impl.room.common;

import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Calls a room, wherever it is, as this node's own code. Used under the lock. */
public interface ServerRoomInvoker {
  void call(
      RoomStore.Key key,
      Path path,
      List<@Nullable Object> args,
      long timeout,
      ResultCallback answer);
}
