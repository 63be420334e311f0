package io.nowbridge.impl.store.contract;

import io.nowbridge.impl.store.RoomStore;

/** What the parts of {@link RoomStoreContract} need of it. */
public interface StoreFixture {
  /** Claims a room of a type that only this test uses. */
  Writer room(String id);

  RoomStore otherNode();
}
