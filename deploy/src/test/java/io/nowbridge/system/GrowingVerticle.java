package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.Future;

/** Keeps whatever pages give it, with no limits of its own. See {@code system-test/memory}. */
public final class GrowingVerticle extends ControlVerticle {
  public static final class Notes implements RoomLogic {
    private final Room room;

    Notes(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    public void post(Object value) {
      room.post("posted", value);
    }

    @Remote
    public void send(Object value) {
      room.send("sent", value);
    }

    @Remote
    public void keep(Object value) {
      room.set("kept", value);
    }

    @Remote
    public void erase() {
      room.delete();
    }
  }

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    return Future.all(
        server.rooms("notes", Notes::new),
        server
            .everyone()
            .now()
            .define(
                "keepInGroup",
                call ->
                    server
                        .group(call.arg(0, String.class))
                        .now()
                        .set("kept", call.arg(1, Object.class))));
  }
}
