package io.nowbridge.bench.node;

import io.nowbridge.impl.runtime.NodeGuard;
import io.vertx.core.json.JsonObject;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.management.ThreadMXBean;

/** Reports how long this node's lock has been held, and the CPU time of each of its event loops. */
final class ThreadTimes {
  private ThreadTimes() {}

  static JsonObject read() {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    JsonObject loops = new JsonObject();
    for (ThreadInfo thread : threads.getThreadInfo(threads.getAllThreadIds())) {
      if (thread != null && thread.getThreadName().startsWith("vert.x-eventloop-thread-")) {
        loops.put(thread.getThreadName(), threads.getThreadCpuTime(thread.getThreadId()));
      }
    }
    return new JsonObject().put("heldNanos", NodeGuard.heldNanos()).put("loopNanos", loops);
  }
}
