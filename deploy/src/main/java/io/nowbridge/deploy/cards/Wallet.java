package io.nowbridge.deploy.cards;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import java.util.Objects;

/** The chips of a user that are on no table. Its id is the user's. Pages can only watch it. */
public final class Wallet implements RoomLogic {
  /** What a member sees. */
  public record State(long chips) {}

  static final String TYPE = "wallet";

  /** The wallet that all bots share. */
  static final String HOUSE = "house";

  private final Room room;

  Wallet(Room room) {
    this.room = room;
  }

  @Override
  public void onJoin(Call join) {
    if (!room.id().equals(HOUSE) && !room.id().equals(join.client().userId())) {
      throw new NowException("forbidden", "This is not your wallet");
    }
    room.set("chips", chips());
  }

  @Remote(serverOnly = true)
  public void buyIn(String table, String player, int chips) {
    if (chips() < chips) {
      throw new NowException("poor", "You need " + chips + " chips for that table");
    }
    room.set("chips", chips() - chips);
    room.tell(Table.TYPE, table, "credit", player, chips);
  }

  /** The player left before the chips arrived. */
  @Override
  public void onRefused(Call credit, NowException why) {
    deposit(Objects.requireNonNull(credit.arg(1, Integer.class)));
  }

  @Remote(serverOnly = true)
  public void deposit(int chips) {
    room.set("chips", chips() + chips);
  }

  /** A wallet's opening balance is the only source of chips. */
  private long chips() {
    long opening = room.id().equals(HOUSE) ? 1_000_000 : 1_000;
    return Objects.requireNonNullElse(room.get("chips", Long.class), opening);
  }
}
