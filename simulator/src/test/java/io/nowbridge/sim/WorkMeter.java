package io.nowbridge.sim;

import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.world.SimHost;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Counts the work of all the nodes of a world together, from when it is made. */
public final class WorkMeter {
  public long batches;
  public long linkBytes;
  public long pageBytes;
  private final SimWorld world;
  private final Map<String, Long> linesByType = new HashMap<>();
  private final long operationsBefore;

  public WorkMeter(SimWorld world) {
    this.world = world;
    this.operationsBefore = operationsEver();
    world.trace.tap = this::see;
  }

  public long lines() {
    return linesByType.values().stream().mapToLong(Long::longValue).sum();
  }

  public long lines(String type) {
    return linesByType.getOrDefault(type, 0L);
  }

  public long storeOperations() {
    return operationsEver() - operationsBefore;
  }

  private long operationsEver() {
    return world.nodes().stream().mapToLong(SimNode::storeOperations).sum();
  }

  private void see(Object from, Object to, byte[] data) {
    if (to instanceof SimHost) {
      batches++;
      linkBytes += data.length;
      List<MessageFields> lines = LineSplitter.trustedLines(data);
      lines.subList(1, lines.size()).forEach(line -> linesByType.merge(line.type(), 1L, Long::sum));
    } else if (from instanceof SimNode) {
      pageBytes += data.length;
    }
  }
}
