package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.store.RoomStore;
import java.util.LinkedHashMap;
import java.util.Map;

/** The rooms that this node lately gave back, since a higher version had stored them. */
final class NewerRooms {
  private static final int MAX_ROOMS = 8_192;

  /** After this long a room is looked at again, since it may have been deleted. */
  private static final long MEMORY = 60_000;

  private record Seen(long version, long at) {}

  private final Map<RoomStore.Key, Seen> rooms = new LinkedHashMap<>();

  void add(RoomStore.Key key, long version, long now) {
    rooms.remove(key);
    rooms.put(key, new Seen(version, now));
    if (rooms.size() > MAX_ROOMS) {
      rooms.remove(rooms.keySet().iterator().next());
    }
  }

  /** The version that the room needs, or 0 if none is known. */
  long versionOf(RoomStore.Key key, long now) {
    Seen seen = rooms.get(key);
    return seen == null || now - seen.at > MEMORY ? 0 : seen.version;
  }
}
