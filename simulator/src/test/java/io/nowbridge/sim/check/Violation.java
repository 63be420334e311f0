package io.nowbridge.sim.check;

import java.util.List;

/**
 * Something that the manual says cannot happen.
 *
 * @param clients the ids of the sessions concerned
 */
public record Violation(String guarantee, String text, List<String> clients) {
  @Override
  public String toString() {
    return guarantee + ": " + text;
  }
}
