package io.nowbridge.impl.room.common;

/** A line to a room, as its owner knows it: the relaying node, and that node's number for it. */
public record ChannelId(String node, long line) {
  /** The caller that stands for a node's own code. No client's id starts like it. */
  public static String serverOf(String node) {
    return "@" + node;
  }

  public boolean isServer(String caller) {
    return caller.startsWith("@");
  }
}
