package io.nowbridge.impl.room;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.page.PageEvents;
import io.nowbridge.sim.page.PageRoom;
import io.vertx.core.buffer.Buffer;

/** Connects a simulated page to the one room that it is in. */
abstract class OneRoomPage implements PageEvents, PageRoom.Listener {
  PageRoom room;

  @Override
  public void welcomed(String id, boolean resumed) {
    room.detach();
  }

  @Override
  public void room(MessageFields message) {
    room.receive(new MessageFields(message.items().subList(3, message.size())));
  }

  @Override
  public void takeInto(Buffer data) {
    room.takeInto(data);
  }
}
