package io.nowbridge.impl.runtime;

/**
 * Ranks nodes for a key, heaviest first. Nodes that disagree about one member of the cluster still
 * agree about the order of the rest.
 */
public final class RendezvousHash {
  private RendezvousHash() {}

  public static long weight(String node, String key) {
    long mixed = (((long) node.hashCode() << 32) + key.hashCode()) * 0x9E3779B97F4A7C15L;
    return (mixed ^ (mixed >>> 32)) * 0x9E3779B97F4A7C15L;
  }
}
