package io.nowbridge.impl.config;

/**
 * The defaults of the limits that follow the heap's size. Those that once were fixed never exceed
 * their old value, and a small heap does not push them below what the limits on one client need.
 *
 * @param heap the largest size of the heap, in bytes
 */
public record HeapDefaults(long heap) {
  /** Read once, because some collectors report a slightly different size from time to time. */
  public static final HeapDefaults OF_THIS_JVM = new HeapDefaults(Runtime.getRuntime().maxMemory());

  private static final long MIB = 1 << 20;

  /** An idle connection takes about 8 KB, so the most that are allowed take two fifths. */
  private static final long HEAP_PER_CONNECTION = 20_000;

  public long maxNodeBacklog(int maxClientBacklog) {
    return Math.min(64 * MIB, Math.max(share(8), maxClientBacklog));
  }

  public long maxNodeIntake(int maxMessageSize) {
    return Math.min(64 * MIB, Math.max(share(16), 4L * maxMessageSize));
  }

  public long maxPeerBacklog(int maxMessageSize) {
    return Math.min(32 * MIB, Math.max(share(16), 4L * maxMessageSize));
  }

  public long journalSize() {
    return Math.min(16 * MIB, share(32));
  }

  public int maxConnections() {
    return (int) Math.min(50_000, Math.max(1, heap / HEAP_PER_CONNECTION));
  }

  public long maxRoomMemory() {
    return share(5);
  }

  public long maxRoomStoreMemory() {
    return share(5);
  }

  public long maxGroupMemory() {
    return share(8);
  }

  public long maxCallbackMemory() {
    return share(16);
  }

  /** Rounds up to whole mebibytes, since collectors report a little less than {@code -Xmx}. */
  private long share(int parts) {
    return Math.min(OptionRules.MAX_NUMBER, (heap / parts + MIB - 1) / MIB * MIB);
  }
}
