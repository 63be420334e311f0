package io.nowbridge.sim.workload;

import io.nowbridge.sim.world.SimNode;

/** What the faults need of a workload. */
public interface Workload {
  SimNode startNode();

  /** Does a few things within so many milliseconds. */
  void flurry(int millis);
}
