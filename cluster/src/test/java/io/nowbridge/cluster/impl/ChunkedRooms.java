package io.nowbridge.cluster.impl;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.contract.Writer;

/** Writes and checks rooms whose entries and posts are so large that each gets its own chunk. */
final class ChunkedRooms {
  private static final String PAD = " ".repeat(3_000);

  private ChunkedRooms() {}

  static Writer room(RoomStore store, String id) {
    return new Writer(store, new RoomStore.Key("t", id), "node").claim(null);
  }

  static Writer write(Writer room, String... texts) {
    for (String text : texts) {
      room.write(text + PAD, text + PAD);
    }
    return room;
  }

  static void assertHolds(Writer room, String... texts) {
    assertThat(room.loadedTexts()).map(String::strip).containsExactly(texts);
    assertThat(room.history()).map(String::strip).containsExactly(texts);
  }
}
