package io.nowbridge.sim;

import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.sim.world.Host;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.World;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Counts the work of all the nodes of a world together, from when it is made. */
final class Meter {
  long batches;
  long linkBytes;
  long pageBytes;
  private final World world;
  private final Map<String, Long> linesByType = new HashMap<>();
  private final long operationsBefore;

  Meter(World world) {
    this.world = world;
    this.operationsBefore = operationsEver();
    world.trace.tap = this::see;
  }

  long lines() {
    return linesByType.values().stream().mapToLong(Long::longValue).sum();
  }

  long lines(String type) {
    return linesByType.getOrDefault(type, 0L);
  }

  long storeOperations() {
    return operationsEver() - operationsBefore;
  }

  private long operationsEver() {
    return world.nodes().stream().mapToLong(SimNode::storeOperations).sum();
  }

  private void see(Object from, Object to, byte[] data) {
    if (to instanceof Host) {
      batches++;
      linkBytes += data.length;
      List<Fields> lines = LineSplitter.trustedLines(data);
      lines.subList(1, lines.size()).forEach(line -> linesByType.merge(line.type(), 1L, Long::sum));
    } else if (from instanceof SimNode) {
      pageBytes += data.length;
    }
  }
}
