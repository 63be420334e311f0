package io.nowbridge.deploy.cards;

import io.nowbridge.Task;
import java.util.Arrays;
import java.util.Objects;

/** Chooses a bot's card. It runs as a task, so it could as well ask a slow service. */
final class Bot {
  static final String TASK = "botMove";

  private Bot() {}

  /** The lowest card that beats the trick so far, or else the lowest. A hand is sorted by rank. */
  static Card choose(Task task) {
    Card[] hand = Objects.requireNonNull(task.arg(0, Card[].class));
    Card[] trick = Objects.requireNonNull(task.arg(1, Card[].class));
    int toBeat = Arrays.stream(trick).mapToInt(Card::rank).max().orElse(0);
    return Arrays.stream(hand).filter(card -> card.rank() > toBeat).findFirst().orElse(hand[0]);
  }
}
