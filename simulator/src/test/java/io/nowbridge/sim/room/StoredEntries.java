package io.nowbridge.sim.room;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.store.RoomStore;
import java.util.List;
import java.util.stream.Stream;

/** Reads what a node writes to the rooms' store. */
public final class StoredEntries {
  private StoredEntries() {}

  /** The values that a commit's handlers wrote under a hidden key, in order. */
  public static List<Object> hiddenWrites(RoomStore.Commit commit, String key) {
    return RoomLogEntry.fromBytes(commit.entry().bytes()).turns().stream()
        .flatMap(turn -> turn.effects().stream())
        .flatMap(
            effect ->
                effect instanceof RoomEffect.Write write
                        && write.hidden()
                        && write.path().last().equals(key)
                    ? Stream.of(write.value().value())
                    : Stream.empty())
        .toList();
  }
}
