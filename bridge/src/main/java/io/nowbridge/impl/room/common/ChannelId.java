package io.nowbridge.impl.room.common;

/** A channel to a room, as its owner knows it: the relaying node, and that node's number for it. */
public record ChannelId(String node, long number) {
  /** The caller id of a node's own code. No client's id starts with this sign. */
  public static String serverOf(String node) {
    return "@" + node;
  }

  public boolean isServer(String caller) {
    return caller.startsWith("@");
  }
}
