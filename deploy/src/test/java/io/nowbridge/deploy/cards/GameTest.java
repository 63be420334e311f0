package io.nowbridge.deploy.cards;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class GameTest {
  private final Game game = new Game();

  @BeforeEach
  void seatThree() {
    game.stake = 5;
    for (String id : new String[] {"ada", "bob", "cy"}) {
      Seat seat = new Seat();
      seat.id = id;
      seat.chips = 100;
      seat.cardsLeft = 5;
      game.seats.add(seat);
    }
  }

  @Test
  void theHighestCardTakesThePot() {
    playTrick(9, 14, 2);
    assertThat(game.winner).isEqualTo("bob");
    assertThat(game.seats).extracting(seat -> seat.chips).containsExactly(95, 110, 95);
    assertThat(game.pot).isZero();
  }

  @Test
  void equalRanksCancelOut() {
    playTrick(14, 14, 2);
    assertThat(game.winner).isEqualTo("cy");
  }

  @Test
  void thePotOfATieGoesToTheNextTrick() {
    playTrick(7, 7, 7);
    assertThat(game.winner).isNull();
    playTrick(4, 3, 2);
    assertThat(game.seats).extracting(seat -> seat.chips).containsExactly(120, 90, 90);
  }

  @Test
  void theTurnGoesRoundAndSkipsThoseWithoutCards() {
    game.seats.get(0).cardsLeft = 0;
    game.play(game.nextFrom("cy").orElseThrow(), new Card(2, 0));
    Seat next = game.nextFrom("cy").orElseThrow();
    assertThat(next.id).isEqualTo("bob");
    game.play(next, new Card(3, 0));
    assertThat(game.nextFrom("bob")).isEmpty();
  }

  private void playTrick(int... ranks) {
    for (int i = 0; i < ranks.length; i++) {
      game.play(game.seats.get(i), new Card(ranks[i], i));
    }
    game.endTrick();
  }
}
