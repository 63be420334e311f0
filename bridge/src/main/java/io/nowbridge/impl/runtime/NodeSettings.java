package io.nowbridge.impl.runtime;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.config.HeapDefaults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.List;

/** A node's options, which a server that starts later may still fill in. Thread-safe. */
public final class NodeSettings {
  /** Added to the longest that a client may be away, for the time it takes to recover its node. */
  private static final long RETENTION_MARGIN = 15_000;

  private final long heapSize;
  private volatile NowOptions options;
  private volatile List<Path> latestOnly;

  public NodeSettings(NowOptions options, long heapSize) {
    this.heapSize = heapSize;
    this.options = sized(options);
    this.latestOnly = parse(options.getLatestOnly());
  }

  public NowOptions get() {
    return options;
  }

  public void set(NowOptions merged) {
    options = sized(merged);
    latestOnly = parse(merged.getLatestOnly());
  }

  public boolean isLatestOnly(Path path) {
    for (Path listed : latestOnly) {
      if (path.startsWith(listed)) {
        return true;
      }
    }
    return false;
  }

  private NowOptions sized(NowOptions given) {
    return heapSize == HeapDefaults.OF_THIS_JVM.heap() ? given : given.forHeap(heapSize);
  }

  private static List<Path> parse(List<String> paths) {
    return paths.stream().map(Path::parse).toList();
  }

  /** How many milliseconds journals and kicks are kept. */
  public long retention() {
    return options.getHeartbeatTimeout() + options.getResumeWindow() + RETENTION_MARGIN;
  }

  /** The deadline to use, where 0 stands for the default. */
  public long timeout(long millis) {
    return millis > 0 ? millis : options.getCallTimeout();
  }

  public NowException tooDeep() {
    return new NowException(
        ErrorCodes.TOO_LARGE, "A value is nested deeper than " + options.getMaxDepth());
  }
}
