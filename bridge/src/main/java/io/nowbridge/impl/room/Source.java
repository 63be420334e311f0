package io.nowbridge.impl.room;

/** A line to a room, as its owner knows it: the relaying node, and that node's number for it. */
record Source(String node, long line) {
  /** The caller that stands for a node's own code. No client's id starts like it. */
  static String serverOf(String node) {
    return "@" + node;
  }

  boolean isServer(String caller) {
    return caller.startsWith("@");
  }
}
