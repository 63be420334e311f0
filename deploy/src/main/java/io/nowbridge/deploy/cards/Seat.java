package io.nowbridge.deploy.cards;

import org.jspecify.annotations.Nullable;

/** What everyone at a table knows of a player. The id is a user's, unless the player is a bot. */
public final class Seat {
  public String id = "";
  public String name = "";
  public boolean bot;

  /** False until the chips have arrived from the wallet. */
  public boolean boughtIn;

  public int chips;
  public int cardsLeft;
  public @Nullable Card played;

  String wallet() {
    return bot ? Wallet.HOUSE : id;
  }
}
