package io.nowbridge.cluster.impl;

import static io.nowbridge.impl.store.NameEscaping.escape;
import static io.nowbridge.impl.store.NameEscaping.unescape;

import io.nowbridge.impl.store.RoomStore;

/**
 * Builds the map keys of a room, as {@code part/part@type/id}. Hazelcast chooses the partition by
 * what follows the {@code @}, so all data of a room is kept, lost or merged together.
 */
final class RoomKeys {
  private RoomKeys() {}

  static String of(String parts, RoomStore.Key room) {
    return parts + '@' + partitionKey(room);
  }

  static String partitionKey(RoomStore.Key room) {
    return escape(room.type()) + '/' + escape(room.id());
  }

  static RoomStore.Key room(String mapKey) {
    int at = mapKey.indexOf('@');
    int slash = mapKey.indexOf('/', at);
    return new RoomStore.Key(
        unescape(mapKey.substring(at + 1, slash)), unescape(mapKey.substring(slash + 1)));
  }

  static String[] parts(String mapKey) {
    return mapKey.substring(0, mapKey.indexOf('@')).split("/", -1);
  }
}
