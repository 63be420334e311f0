package io.nowbridge.impl.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.store.contract.RoomStoreContract;
import io.nowbridge.impl.store.contract.Writer;
import org.junit.jupiter.api.Test;

class MemoryRoomStoreTest extends RoomStoreContract {
  private final RoomStore store = new MemoryRoomStore();

  @Override
  protected RoomStore a() {
    return store;
  }

  @Override
  protected RoomStore b() {
    return store;
  }

  @Override
  protected RoomStore ofAnotherApplication() {
    return new MemoryRoomStore();
  }

  @Test
  void theHeapIsCountedByWhatAmendmentsLeave() {
    Writer room = room("r");
    room.keepEntriesFrom = 1;
    room.write("e", "x".repeat(1_000), "y");
    long before = store.heapBytes(0);
    room.keepEntriesFrom = 2;
    room.amend(1, "").amend(2, "y".repeat(101)).amend(7, "unknown").write("e");
    assertThat(store.heapBytes(0)).isEqualTo(before - 900);
    room.end(RoomStore.Then.REMOVE);
    assertThat(store.heapBytes(0)).isZero();
  }
}
