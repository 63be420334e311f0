package io.nowbridge.sim.world;

/** How badly the machines, the bus and the store behave. It may change at any time. */
public final class FaultRates {
  /** How often a loop is held up for some milliseconds before a task. */
  public int hiccupPercent;

  public int busLatencyMicros = 500;
  public int busBytesPerMilli = 100_000;
  public int busDropPercent;
  public int busRepeatPercent;

  public int storeLatencyMicros = 1_000;
  public int writeFailurePercent;
  public int readFailurePercent;
  public int storeRepeatPercent;

  /** How often a merge leaves a member's bus address unlisted. */
  public int unlistedPercent;

  /** How many milliseconds of silence make the store drop a member. */
  public int memberTimeout = 7_000;

  public int pageLatencyMicros = 5_000;
  public int pageBytesPerMilli = 10_000;

  /** Ends the losses and failures, and leaves the speeds. */
  public void clear() {
    busDropPercent = 0;
    writeFailurePercent = 0;
    readFailurePercent = 0;
  }
}
