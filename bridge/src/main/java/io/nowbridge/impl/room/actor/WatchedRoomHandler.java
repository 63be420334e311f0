package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.runtime.WatchedHandler;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import org.jspecify.annotations.Nullable;

/**
 * One run of a room's handler, in terms that the room's next owner would use for its repeat.
 *
 * @param name the method or the kind of handler
 * @param cause the caller, the member who leaves, the alarm's key or the tick's index; or empty
 * @param request the caller's number for its call or join, or {@link #NO_REQUEST}
 */
public record WatchedRoomHandler(RoomStore.Key room, Object name, Object cause, long request)
    implements WatchedHandler {
  static final long NO_REQUEST = -1;

  /** A handler that no caller waits for. */
  public static WatchedRoomHandler unattended(RoomStore.Key room, String name, Object cause) {
    return new WatchedRoomHandler(room, name, cause, NO_REQUEST);
  }

  /** A room may start a failed task again, as a caller may repeat a call. */
  public static WatchedRoomHandler task(RoomStore.Key room, String name, String id) {
    return new WatchedRoomHandler(room, "task " + name, id, 0);
  }

  @Override
  public String describe() {
    return "The handler " + ErrorCodes.quote(name) + " of the room " + RoomErrors.name(room);
  }

  @Override
  public String runKey() {
    return String.join("\n", room.type(), room.id(), "" + name, "" + cause, "" + request);
  }

  /** A caller that tries again must not hang one node after another. */
  @Override
  public @Nullable String similarKey() {
    return request == NO_REQUEST ? null : String.join("\n", room.type(), room.id(), "" + name);
  }
}
