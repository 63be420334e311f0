package io.nowbridge.impl.store;

import io.nowbridge.impl.store.contract.RoomStoreContract;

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
}
