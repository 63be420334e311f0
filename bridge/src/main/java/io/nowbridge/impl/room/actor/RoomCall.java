package io.nowbridge.impl.room.actor;

import io.nowbridge.Client;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.value.BoundCall;
import io.nowbridge.impl.value.Values;
import org.jspecify.annotations.Nullable;

/** A join or a call, as the room's logic sees it. */
final class RoomCall extends BoundCall {
  private final RoomStore.Key key;
  private final @Nullable Client client;
  private final boolean isJoin;

  RoomCall(Values values, RoomStore.Key key, RoomRequest.Call call, @Nullable Client client) {
    super(values, call.path(), call.args());
    this.key = key;
    this.client = client;
    this.isJoin = false;
  }

  RoomCall(Values values, RoomStore.Key key, RoomRequest.Join join, Client client) {
    super(values, RoomRequest.Join.PATH, join.args());
    this.key = key;
    this.client = client;
    this.isJoin = true;
  }

  @Override
  public Client client() {
    if (client == null) {
      throw new IllegalStateException("This call came from server code, not from a client");
    }
    return client;
  }

  @Override
  public boolean hasClient() {
    return client != null;
  }

  @Override
  public String roomType() {
    return key.type();
  }

  @Override
  public String roomId() {
    return key.id();
  }

  @Override
  public boolean isJoin() {
    return isJoin;
  }
}
