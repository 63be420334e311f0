package io.nowbridge.deploy.cards;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.TaskResult;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Runs the play at a {@link Table}: deals the secret hands, times the turns and asks the bots. */
final class Dealer {
  private static final int HAND = 5;
  private static final Duration TURN = Duration.ofSeconds(20);
  private static final Duration BETWEEN_TRICKS = Duration.ofMillis(1_500);

  /** The table's only alarm. It ends a turn, or the pause between two tricks. */
  private static final String ALARM = "next";

  private final Room room;
  private final Game game;

  Dealer(Room room, Game game) {
    this.room = room;
    this.game = game;
  }

  void pauseBeforeTrick() {
    room.schedule(ALARM, BETWEEN_TRICKS);
  }

  /** Everyone gets a new hand when the cards have run out, or when a newcomer has none. */
  void startTrick() {
    game.seats.forEach(seat -> seat.played = null);
    List<Seat> players = game.seats.stream().filter(seat -> seat.boughtIn).toList();
    if (players.size() < 2 || players.stream().anyMatch(seat -> seat.cardsLeft == 0)) {
      deal(players);
    }
    game.nextFrom(game.winner).ifPresent(this::startTurn);
  }

  void play(@Nullable String player, @Nullable Card card) {
    Seat seat =
        game.seat(player)
            .filter(it -> it.id.equals(game.turn))
            .orElseThrow(() -> new NowException("not_your_turn", "It is not your turn"));
    List<Card> hand = hand(seat.id);
    if (card == null || !hand.remove(card)) {
      throw new NowException("bad_argument", "You do not hold that card");
    }
    setHand(seat, hand);
    game.play(seat, card);
    passTurn();
  }

  void playLowest(String player) {
    play(player, hand(player).get(0));
  }

  /** A move that fails, or comes after its turn, is dropped. The timer then plays for the bot. */
  void playForBot(TaskResult move) {
    if (move.error() == null && move.id().equals(room.hidden().get("botMove", String.class))) {
      play(game.turn, move.value(Card.class));
    }
  }

  void discardHand(Seat seat) {
    room.hidden().remove(handPath(seat.id));
    seat.cardsLeft = 0;
    seat.played = null;
    if (seat.id.equals(game.turn)) {
      passTurn();
    }
  }

  void extendTurn(Duration time) {
    if (game.turn != null) {
      endTurnAt(Instant.ofEpochMilli(game.turnEnds).plus(time));
    }
  }

  static String handPath(String player) {
    return "hands." + player;
  }

  /** A player who is alone gets an empty hand. */
  private void deal(List<Seat> players) {
    List<Card> deck = Card.shuffledDeck();
    for (Seat seat : players) {
      seat.cardsLeft = players.size() < 2 ? 0 : HAND;
      List<Card> dealt = deck.subList(0, seat.cardsLeft);
      setHand(seat, dealt.stream().sorted(Card.BY_RANK).toList());
      dealt.clear();
    }
  }

  private void passTurn() {
    room.hidden().remove("botMove");
    game.nextFrom(game.turn).ifPresentOrElse(this::startTurn, this::endTrick);
  }

  private void startTurn(Seat seat) {
    game.turn = seat.id;
    endTurnAt(Instant.now().plus(TURN));
    if (seat.bot) {
      room.hidden().set("botMove", room.start(Bot.TASK, hand(seat.id), game.trick()));
    }
  }

  private void endTurnAt(Instant end) {
    game.turnEnds = end.toEpochMilli();
    room.schedule(
        ALARM, Duration.ofMillis(Math.max(0, game.turnEnds - System.currentTimeMillis())));
  }

  private void endTrick() {
    game.endTrick();
    pauseBeforeTrick();
  }

  private List<Card> hand(String player) {
    Card[] cards = room.hidden().get(handPath(player), Card[].class);
    return new ArrayList<>(List.of(Objects.requireNonNull(cards)));
  }

  private void setHand(Seat seat, List<Card> hand) {
    room.hidden().set(handPath(seat.id), hand);
  }
}
