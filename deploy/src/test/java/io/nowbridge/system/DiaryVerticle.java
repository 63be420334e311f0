package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.Future;
import java.time.Duration;

/** An app whose rooms use everything that a store keeps: state, hidden state, posts and alarms. */
public final class DiaryVerticle extends ControlVerticle {
  public static final class Diary implements RoomLogic {
    private final Room room;

    Diary(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    /** Returns the number of the line. */
    @Remote
    public int write(String line) {
      Integer earlier = room.get("lines", Integer.class);
      int number = earlier == null ? 1 : earlier + 1;
      room.set("lines", number);
      room.set("last", line);
      room.hidden().set("draft", "not for members");
      room.post("written", number, line);
      return number;
    }

    @Remote
    public void correct(int number, String line) {
      room.history().replace(number, number, line);
    }

    @Remote
    public void erase(int number) {
      room.history().remove(number);
    }

    @Remote
    public void keep(String path, Object value) {
      room.set(path, value);
    }

    @Remote
    public void burn() {
      room.delete();
    }

    @Remote
    public String draft() {
      return room.hidden().get("draft", String.class);
    }

    @Override
    public void onLeave(Client member) {
      room.append("departures", true);
    }

    @Remote
    public void remind(String key, long millis) {
      room.schedule(key, Duration.ofMillis(millis));
    }

    @Override
    public void onAlarm(String key) {
      room.append("reminded", key);
    }
  }

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    server.authenticate(
        handshake -> {
          String user = handshake.auth(String.class);
          if (user != null) {
            handshake.user().put("sub", user);
          }
          return Future.succeededFuture();
        });
    return server.rooms("diary", Diary::new);
  }
}
