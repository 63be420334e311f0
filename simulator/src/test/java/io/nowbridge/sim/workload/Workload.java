package io.nowbridge.sim.workload;

import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.SimNode;

/** What the faults need of a workload. */
public interface Workload {
  SimNode startNode();

  /** Replaces a page with a new one in the same tab, which takes the session over. */
  void reload(Page page);

  /** Does a few things within so many milliseconds. */
  void burst(int millis);
}
