package io.nowbridge.impl.namespace;

/** Orders all writes in the cluster: a hybrid logical time, and the node to break a tie. */
public record Stamp(long time, String origin) {
  boolean isAfter(Stamp other) {
    return time != other.time ? time > other.time : origin.compareTo(other.origin) > 0;
  }
}
