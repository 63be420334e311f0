package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.WireJsonWriter;

/** The time that a client spent in a group, as two readings of the hybrid logical clock. */
public record MembershipInterval(String group, long joinedAt, long leftAt) {
  public static MembershipInterval since(String group, long joinedAt) {
    return new MembershipInterval(group, joinedAt, WireJsonWriter.MAX_SAFE_INTEGER);
  }

  public boolean overlaps(long from, long to) {
    return joinedAt < to && from < leftAt;
  }
}
