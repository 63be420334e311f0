package io.nowbridge.bench.process;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** User and system time in nanoseconds: in all, and for each kind of thread as Linux names it. */
public record CpuTime(long nanos, Map<String, Long> threadNanos) {
  public static CpuTime of(List<ProcessHandle> processes) {
    Map<String, Long> threadNanos = new TreeMap<>();
    for (ProcessHandle process : processes) {
      File[] threads = new File("/proc/" + process.pid() + "/task").listFiles();
      for (File thread : threads == null ? new File[0] : threads) {
        addThread(thread.toPath(), threadNanos);
      }
    }
    // The totals come last, as close as can be to the caller's count of the work done.
    long nanos = 0;
    for (ProcessHandle process : processes) {
      nanos +=
          process
              .info()
              .totalCpuDuration()
              .orElseThrow(() -> new IllegalStateException("A server process has died"))
              .toNanos();
    }
    return new CpuTime(nanos, threadNanos);
  }

  public static long ownNanos() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos();
  }

  public CpuTime since(CpuTime earlier) {
    Map<String, Long> used = new TreeMap<>();
    threadNanos.forEach(
        (kind, now) ->
            used.put(kind, Math.max(0, now - earlier.threadNanos.getOrDefault(kind, 0L))));
    return new CpuTime(nanos - earlier.nanos, used);
  }

  /** The part that the JVMs' compilers used. */
  public long jitNanos() {
    return threadNanos.getOrDefault("C CompilerThre", 0L);
  }

  private static void addThread(Path thread, Map<String, Long> threadNanos) {
    try {
      String kind = Files.readString(thread.resolve("comm")).strip().replaceAll("\\d", "");
      String times = Files.readString(thread.resolve("schedstat"));
      threadNanos.merge(kind, Long.parseLong(times.substring(0, times.indexOf(' '))), Long::sum);
    } catch (IOException ended) {
      // The thread has just ended. Its time is still in the total of its process.
    }
  }
}
