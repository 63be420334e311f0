package io.nowbridge.bench.report;

import java.util.List;
import java.util.Map;

/**
 * What a unit of work costs, as the median of several windows.
 *
 * @param cpuMicros the CPU time of all server processes
 * @param jitShare the part of that which went to compiling; high means too short a warm-up
 * @param generatorCores the CPU of the load generator, whose one thread tops out at 1
 * @param windowCpuMicros {@code cpuMicros} in each window
 * @param threadCpuMicros {@code cpuMicros} for each kind of server thread
 */
public record Cost(
    double cpuMicros,
    double perSecond,
    double jitShare,
    double generatorCores,
    List<Double> windowCpuMicros,
    Map<String, Double> threadCpuMicros) {
  public double microsWithoutJit() {
    return cpuMicros * (1 - jitShare);
  }
}
