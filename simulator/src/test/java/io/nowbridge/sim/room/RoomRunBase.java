package io.nowbridge.sim.room;

import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimWorld;
import java.util.function.Supplier;

/** What every run with rooms has, whatever its rooms do. */
public class RoomRunBase {
  public final WorkloadContext context;
  public final SimWorld world;
  public final SeededRandom random;
  public final RoomPlan plan;
  public final StoreFaults storeFaults;

  protected RoomRunBase(SimWorld world) {
    this.context = new WorkloadContext(world);
    this.world = world;
    this.random = world.random;
    this.plan = new RoomPlan(random, context.plan);
    this.storeFaults = new StoreFaults(context, plan.inCluster);
    world.roomQuorum = plan.quorum;
  }

  public void require(boolean holds, String guarantee, Supplier<String> otherwise) {
    if (!holds) {
      String text = otherwise.get();
      world.trace.note("checker", guarantee, "IS BROKEN:", text);
      context.history.violation(guarantee, text);
    }
  }
}
