package io.nowbridge.impl.runtime;

import io.nowbridge.NowOptions;

/** What every part of a node needs: its id, its options, its lock, and its clock for stamps. */
public record Basics(
    String self, Settings settings, Turns turns, HybridClock clock, Counters counters) {
  public static Basics on(Machine machine, NowOptions options) {
    return new Basics(
        Secrets.random(machine, 6),
        new Settings(options),
        new Turns(machine),
        new HybridClock(machine::wallTime),
        new Counters());
  }

  public NowOptions options() {
    return settings.get();
  }

  public Machine machine() {
    return turns.machine();
  }

  public Tracer tracer() {
    return machine().tracer();
  }

  public long now() {
    return turns.now();
  }

  /** The stamp before which no journal need hold anything. */
  public long horizon() {
    return clock.next() - settings.retention() * HybridClock.PER_MILLI;
  }
}
