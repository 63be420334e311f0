package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.vertx.core.Future;
import java.util.List;
import java.util.Objects;

/** Wallets that pay each other by tells. The other end is {@code system-test/faults/transfers}. */
public final class WalletVerticle extends ControlVerticle {
  public record Transfer(int number, String to, int chips, boolean unwanted) {}

  /** Posts each credit and refund, and does nothing of its own to make them safe. */
  public static final class Wallet implements RoomLogic {
    private final Room room;

    Wallet(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    /** The test repeats this call after a kill, so it skips the transfers that it has made. */
    @Remote(serverOnly = true)
    public void pay(List<Transfer> transfers) {
      for (Transfer it : transfers) {
        if (it.number() > number("made") + 1) {
          throw new NowException("forgotten", "A confirmed payment of " + room.id() + " is lost");
        }
        if (it.number() > number("made")) {
          room.set("made", it.number());
          add(-it.chips());
          room.tell("wallet", it.to(), "credit", room.id(), it.number(), it.chips(), it.unwanted());
        }
      }
    }

    /** It refuses last, so that a refusal has effects to undo. */
    @Remote(serverOnly = true)
    public void credit(String from, int number, int chips, boolean unwanted) {
      add(chips);
      room.post("credited", from, number);
      if (unwanted) {
        throw new NowException("unwanted", "Keep your chips");
      }
    }

    @Override
    public void onRefused(Call told, NowException why) {
      add(told.arg(2, Integer.class));
      room.post("refunded", room.id(), told.arg(1, Integer.class));
    }

    @Remote
    public long outcomes() {
      return room.history().last();
    }

    private void add(int chips) {
      room.set("gain", number("gain") + chips);
    }

    private int number(String path) {
      return Objects.requireNonNullElse(room.get(path, Integer.class), 0);
    }
  }

  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    return server.rooms("wallet", Wallet::new, new RoomOptions().setHistorySize(100_000_000));
  }
}
