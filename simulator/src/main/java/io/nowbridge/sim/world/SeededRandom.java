package io.nowbridge.sim.world;

import java.util.List;
import java.util.SplittableRandom;

/** The only source of chance in a run. */
public final class SeededRandom {
  private final SplittableRandom random;

  public SeededRandom(long seed) {
    this.random = new SplittableRandom(seed);
  }

  public int below(int bound) {
    return random.nextInt(bound);
  }

  /** Both ends included. */
  public int between(int least, int most) {
    return least + random.nextInt(most - least + 1);
  }

  /** As likely to be in one order of magnitude as in another, so that short spans are common. */
  public int spread(int least, int most) {
    return (int) (least * StrictMath.pow((double) most / least, random.nextDouble()));
  }

  public boolean percent(int chance) {
    return chance > 0 && random.nextInt(100) < chance;
  }

  public <T> T pick(List<T> choices) {
    return choices.get(below(choices.size()));
  }

  void fill(byte[] bytes) {
    random.nextBytes(bytes);
  }
}
