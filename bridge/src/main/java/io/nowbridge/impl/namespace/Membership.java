package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.WireWriter;

/** A stay in a group, between two hybrid logical times. */
public record Membership(String group, long joinedAt, long leftAt) {
  public static Membership since(String group, long joinedAt) {
    return new Membership(group, joinedAt, WireWriter.MAX_SAFE_INTEGER);
  }

  public boolean overlaps(long from, long to) {
    return joinedAt < to && from < leftAt;
  }
}
