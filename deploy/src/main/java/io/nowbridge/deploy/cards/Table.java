package io.nowbridge.deploy.cards;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.TaskResult;
import io.nowbridge.deploy.chat.Users;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Seats players, and moves their chips from and to their wallets. Quick play opens a table, and it
 * is deleted when only bots are left.
 */
public final class Table implements RoomLogic {
  /** What a member sees. Of the hands, that is only its user's. */
  public record State(Game game, @Nullable Map<String, List<Card>> hands) {}

  /** What the lobby shows. */
  public record Summary(int stake, List<String> players, int free) {}

  /** What a page offers. */
  public interface Page {
    void dismissed(String why);
  }

  static final String TYPE = "table";

  private static final int SEATS = 4;
  private static final int LONGEST_NAME = 20;
  private static final List<Integer> STAKES = List.of(5, 25, 100);
  private static final int STAKES_IN_BUY_IN = 20;
  private static final List<String> BOTS = List.of("Abacus", "Babbage", "Cog", "Dynamo");

  private final Room room;

  Table(Room room) {
    this.room = room;
  }

  /** A user's further tabs share the seat of the first. */
  @Override
  public void onJoin(Call join) {
    String user = Users.idOf(join.client());
    update(
        (game, dealer) -> {
          if (game.seat(user).isEmpty()) {
            sitDown(game, user, checkName(join.arg(0, String.class)), false);
            room.user(user).reveal(Dealer.handPath(user));
          }
        });
  }

  @Override
  public void onLeave(Client member) {
    String user = Users.idOf(member);
    if (tabsOf(user).isEmpty() && room.summary() != null) {
      update((game, dealer) -> game.seat(user).ifPresent(seat -> standUp(game, dealer, seat)));
    }
  }

  @Remote
  public void addBot() {
    update(
        (game, dealer) -> {
          String name =
              BOTS.stream().filter(bot -> game.seat(bot).isEmpty()).findFirst().orElseThrow();
          sitDown(game, name, name, true);
        });
  }

  @Remote
  public void play(Client player, Card card) {
    update((game, dealer) -> dealer.play(player.userId(), card));
  }

  /** If this throws, the wallet takes the chips back. */
  @Remote(serverOnly = true)
  public void credit(String player, int chips) {
    update(
        (game, dealer) -> {
          Seat seat =
              game.seat(player).orElseThrow(() -> new NowException("gone", "The player has left"));
          seat.chips += chips;
          seat.boughtIn = true;
          if (game.turn == null) {
            dealer.pauseBeforeTrick();
          }
        });
  }

  /** A wallet cannot pay a buy-in. It never refuses a deposit. */
  @Override
  public void onRefused(Call buyIn, NowException why) {
    if (room.summary() != null) {
      update(
          (game, dealer) ->
              game.seat(buyIn.arg(1, String.class))
                  .ifPresent(seat -> dismiss(game, dealer, seat, why.getMessage())));
    }
  }

  @Override
  public void onAlarm(String key) {
    update(
        (game, dealer) -> {
          if (game.turn != null) {
            dealer.playLowest(game.turn);
            return;
          }
          for (Seat seat : List.copyOf(game.seats)) {
            if (seat.boughtIn && seat.chips < game.stake) {
              dismiss(game, dealer, seat, "You have lost your chips at that table");
            }
          }
          dealer.startTrick();
        });
  }

  @Override
  public void onFinished(TaskResult move) {
    update((game, dealer) -> dealer.playForBot(move));
  }

  /** Nobody could play while the table moved to another node. */
  @Override
  public void onResume(Duration paused) {
    update((game, dealer) -> dealer.extendTurn(paused));
  }

  private void sitDown(Game game, String id, String name, boolean bot) {
    if (game.seats.size() == SEATS) {
      throw new NowException("full", "All seats are taken");
    }
    Seat seat = new Seat();
    seat.id = id;
    seat.name = name;
    seat.bot = bot;
    game.seats.add(seat);
    room.tell(Wallet.TYPE, seat.wallet(), "buyIn", room.id(), id, STAKES_IN_BUY_IN * game.stake);
  }

  /** What the player has paid into the pot stays there. */
  private void standUp(Game game, Dealer dealer, Seat seat) {
    dealer.discardHand(seat);
    game.seats.remove(seat);
    room.user(seat.id).conceal(Dealer.handPath(seat.id));
    room.tell(Wallet.TYPE, seat.wallet(), "deposit", seat.chips);
  }

  private void dismiss(Game game, Dealer dealer, Seat seat, @Nullable String why) {
    standUp(game, dealer, seat);
    room.user(seat.id).send("dismissed", why);
    tabsOf(seat.id).forEach(room::evict);
  }

  private List<String> tabsOf(String user) {
    return room.members().stream().filter(id -> user.equals(room.member(id).userId())).toList();
  }

  /** Loads the game, changes it, and shows the result to the members and the lobby. */
  private void update(BiConsumer<Game, Dealer> change) {
    Game game = Objects.requireNonNullElseGet(room.get("game", Game.class), this::newGame);
    change.accept(game, new Dealer(room, game));
    if (game.seats.stream().allMatch(seat -> seat.bot)) {
      int left = game.pot + game.seats.stream().mapToInt(seat -> seat.chips).sum();
      room.tell(Wallet.TYPE, Wallet.HOUSE, "deposit", left);
      room.delete();
    } else {
      room.set("game", game);
      List<String> players = game.seats.stream().map(seat -> seat.name).toList();
      room.list(new Summary(game.stake, players, SEATS - players.size()));
    }
  }

  /** A table that quick play has just opened has the stake in its summary. */
  private Game newGame() {
    JsonObject asked = room.summary();
    if (asked == null) {
      // With this code, quick play goes on to the next table.
      throw new NowException("full", "That table has closed");
    }
    if (!(asked.getValue("stake") instanceof Integer stake) || !STAKES.contains(stake)) {
      throw new NowException("bad_argument", "The stake must be one of " + STAKES);
    }
    Game game = new Game();
    game.stake = stake;
    return game;
  }

  private static String checkName(@Nullable String name) {
    if (name == null || name.isBlank() || name.length() > LONGEST_NAME) {
      throw new NowException("bad_argument", "A name has 1 to " + LONGEST_NAME + " characters");
    }
    return name.strip();
  }
}
