package io.nowbridge.bench;

import java.util.Locale;

/** The benchmarks that can be named on the command line. */
enum BenchSelection {
  COMPARISON,
  FAILOVER,
  DRAIN,
  LONE,
  COLD,
  SERIAL,
  /** Short for failover, lone, cold and serial. */
  MEASURES,
  ROOMS;

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
