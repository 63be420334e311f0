package io.nowbridge.deploy.cards;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The rules, and the public state of a table. In each trick, every player pays the stake and plays
 * one card. Cards of equal rank cancel out. The highest other card takes the pot, and its player
 * leads the next trick. If no card is left, the pot stays for that trick.
 */
public final class Game {
  public int stake;
  public int pot;
  public List<Seat> seats = new ArrayList<>();

  /** Who is to play, or null between tricks. */
  public @Nullable String turn;

  /** In milliseconds since 1970. */
  public long turnEnds;

  /** Who took the last trick. */
  public @Nullable String winner;

  Optional<Seat> seat(@Nullable String id) {
    return seats.stream().filter(seat -> seat.id.equals(id)).findFirst();
  }

  void play(Seat seat, Card card) {
    seat.played = card;
    seat.cardsLeft--;
    seat.chips -= stake;
    pot += stake;
  }

  /** The first who has yet to play in this trick, going round the table from a seat. */
  Optional<Seat> nextFrom(@Nullable String id) {
    List<Seat> round = new ArrayList<>(seats);
    Collections.rotate(round, -seat(id).map(seats::indexOf).orElse(0));
    return round.stream().filter(seat -> seat.cardsLeft > 0 && seat.played == null).findFirst();
  }

  void endTrick() {
    List<Card> trick = trick();
    Card best =
        trick.stream()
            .filter(card -> trick.stream().filter(it -> it.rank() == card.rank()).count() == 1)
            .max(Card.BY_RANK)
            .orElse(null);
    turn = null;
    winner = null;
    for (Seat seat : seats) {
      if (best != null && best.equals(seat.played)) {
        winner = seat.id;
        seat.chips += pot;
        pot = 0;
      }
    }
  }

  List<Card> trick() {
    return seats.stream().map(seat -> seat.played).filter(Objects::nonNull).toList();
  }
}
