package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.Future;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** An app that other programs reach through the HTTP API. A page's {@code auth} is its user. */
public final class AccountsVerticle extends ControlVerticle {
  public static final class Account implements RoomLogic {
    private final Room room;

    Account(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    /** Returns the new balance. */
    @Remote(serverOnly = true)
    public int deposit(int amount) {
      room.set("balance", balance() + amount);
      room.post("deposited", amount);
      return balance();
    }

    @Remote
    public int balance() {
      return Objects.requireNonNullElse(room.get("balance", Integer.class), 0);
    }

    @Remote
    public void show(String branch) {
      room.list(Map.of("branch", branch));
    }

    @Remote
    public List<Object> echo(Object value, Instant time, byte[] bytes) {
      return List.of(room.id(), value, time, bytes);
    }

    @Remote
    public void refuse(String code) {
      room.set("balance", -1);
      throw new NowException("Error", code, "Refused", Duration.ofMillis(1_500));
    }
  }

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    server.authenticate(
        handshake ->
            Future.succeededFuture(handshake.user().put("sub", handshake.auth(String.class))));
    return server.rooms("account", Account::new);
  }
}
