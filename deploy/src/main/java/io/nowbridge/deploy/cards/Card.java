package io.nowbridge.deploy.cards;

import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/** A playing card. Ranks go from 2 to 14, the ace. Suits go from 0 to 3, and count for nothing. */
public record Card(int rank, int suit) {
  static final Comparator<Card> BY_RANK = Comparator.comparingInt(Card::rank);

  /** With a weaker generator, a player could work out the other hands from their own. */
  private static final SecureRandom RANDOM = new SecureRandom();

  static List<Card> shuffledDeck() {
    List<Card> deck = new ArrayList<>();
    for (int i = 0; i < 52; i++) {
      deck.add(new Card(2 + i / 4, i % 4));
    }
    Collections.shuffle(deck, RANDOM);
    return deck;
  }
}
