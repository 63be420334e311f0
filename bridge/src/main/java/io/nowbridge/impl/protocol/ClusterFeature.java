package io.nowbridge.impl.protocol;

/**
 * An addition to the cluster format. A node lists those that it can read in its {@link
 * NodeRegistration}, and the others use one only with nodes that list it.
 */
public enum ClusterFeature {
  /** {@link PeerMessage.Kicked}. */
  KICKS,
  /** {@link PeerRequest.WritesOf}. */
  LOST_WRITES,
  /** {@link PeerMessage.OfRooms}. */
  ROOMS,
  /** Hides the {@linkplain SessionState#groupOfUser groups of users} from the application. */
  USERS,
  /** {@link PeerRequest.CountUse}. */
  RATE_LIMITS,

  /** {@link PeerRequest.Cancel}. */
  CANCELS,
  /** Adopts only its share of a dead node's sessions, and those whose clients come to it. */
  SHARED_RECOVERY,
  /** {@link RoomMessage.Load}. */
  ROOM_LOADS,
  /**
   * Rooms in {@link RoomLogEntry#FORMAT_WITH_TABLES}, the messages about tasks, and one-way calls
   * to rooms.
   */
  ROOM_TABLES
}
