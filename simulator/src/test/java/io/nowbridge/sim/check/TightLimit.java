package io.nowbridge.sim.check;

/** A limit that a run sets so far below its default that it is met. */
public enum TightLimit {
  /** {@code maxClientBacklog} or {@code maxNodeBacklog}. */
  CLIENT_BACKLOG,
  PEER_BACKLOG,
  JOURNAL,
  NAMESPACE,
  CALLS_IN_FLIGHT,
  /** {@code messageRate} or {@code byteRate}. */
  RATE,
  CONNECTIONS,
  CALL_TIMEOUT,
  DRAIN_TIMEOUT,
  ROOM_QUEUE,
  ROOM_MEMBERS,
  ROOMS_PER_CLIENT
}
