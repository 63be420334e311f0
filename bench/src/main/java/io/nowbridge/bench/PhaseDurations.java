package io.nowbridge.bench;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;

import java.time.Duration;

/**
 * How long each phase lasts.
 *
 * @param coldWarmUp the longest warm-up for the first load on new processes
 * @param laterWarmUp the longest warm-up for each later load
 * @param leadIn how long the fixed rate runs untimed, since a new kind of load is compiled anew
 * @param idle how long the CPU of idle connections is measured
 * @param journal how much longer NowBridge's connections idle, so that its journal forgets their
 *     joins
 */
public record PhaseDurations(
    Duration window,
    int windows,
    Duration coldWarmUp,
    Duration laterWarmUp,
    Duration leadIn,
    Duration fixedRate,
    Duration idle,
    Duration journal) {
  static final PhaseDurations FULL =
      new PhaseDurations(
          ofSeconds(1),
          7,
          ofSeconds(30),
          ofSeconds(15),
          ofSeconds(3),
          ofSeconds(8),
          ofSeconds(25),
          ofSeconds(40));
  static final PhaseDurations QUICK =
      new PhaseDurations(
          ofSeconds(1),
          3,
          ofSeconds(20),
          ofSeconds(8),
          ofSeconds(2),
          ofSeconds(3),
          ofSeconds(5),
          ofSeconds(0));
  static final PhaseDurations GROWTH =
      new PhaseDurations(
          ofMillis(1_500),
          3,
          ofSeconds(20),
          ofSeconds(8),
          ofSeconds(0),
          ofSeconds(0),
          ofSeconds(0),
          ofSeconds(0));
  static final PhaseDurations ROOMS =
      new PhaseDurations(
          ofSeconds(1),
          3,
          ofMinutes(1),
          ofSeconds(25),
          ofSeconds(8),
          ofSeconds(8),
          ofSeconds(0),
          ofSeconds(0));
  private static final PhaseDurations GAME =
      new PhaseDurations(
          ofSeconds(4),
          5,
          ofSeconds(90),
          ofSeconds(0),
          ofSeconds(1),
          ofSeconds(40),
          ofSeconds(0),
          ofSeconds(0));
  private static final PhaseDurations QUICK_GAME =
      new PhaseDurations(
          ofSeconds(2),
          3,
          ofSeconds(20),
          ofSeconds(0),
          ofSeconds(1),
          ofSeconds(15),
          ofSeconds(0),
          ofSeconds(0));
  static final PhaseDurations SMOKE =
      new PhaseDurations(
          ofMillis(200),
          1,
          ofMillis(200),
          ofMillis(100),
          ofMillis(50),
          ofMillis(200),
          ofMillis(200),
          ofSeconds(0));

  /** The game's load is light, so it needs longer windows, and its compilers settle late. */
  public PhaseDurations forGame() {
    return isSmoke() ? this : equals(QUICK) ? QUICK_GAME : GAME;
  }

  /** A smoke run proves that things work, with a few dozen clients. Its figures mean nothing. */
  public boolean isSmoke() {
    return equals(SMOKE);
  }
}
