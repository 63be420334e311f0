package io.nowbridge.impl.runtime;

import io.nowbridge.NowOptions;

/** What every part of a node needs: its id, its options, its lock, and its clock for stamps. */
public record NodeContext(
    String self,
    NodeSettings settings,
    NodeGuard guard,
    HybridClock clock,
    Counters counters,
    MemoryBudgets memory,
    HandlerWatchdog watchdog) {
  public static NodeContext on(Machine machine, NowOptions options) {
    NodeSettings settings = new NodeSettings(options, machine.heapSize());
    String self = Secrets.random(machine, 6);
    NodeGuard guard = new NodeGuard(machine);
    return new NodeContext(
        self,
        settings,
        guard,
        new HybridClock(machine::wallTime),
        new Counters(),
        new MemoryBudgets(settings, machine),
        new HandlerWatchdog(self, settings, guard));
  }

  public NowOptions options() {
    return settings.get();
  }

  public Machine machine() {
    return guard.machine();
  }

  public Tracer tracer() {
    return machine().tracer();
  }

  public long now() {
    return guard.now();
  }

  /** Entries with a stamp before this one are too old for any client to need. */
  public long horizon() {
    return clock.next() - settings.retention() * HybridClock.PER_MILLI;
  }
}
