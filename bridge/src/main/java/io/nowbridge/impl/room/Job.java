package io.nowbridge.impl.room;

import io.nowbridge.impl.protocol.RoomMessage;

/** Work that waits for a room's loop. */
sealed interface Job {
  /** A request, which is dropped if it has not run by its deadline. */
  record Asked(Source source, RoomMessage.Ask ask, long deadline) implements Job {}

  /** A line has closed. If it hung up, its node has every answer. */
  record LineClosed(Source source, boolean hungUp) implements Job {}

  /** A member ends, unless it has come back. */
  record Gone(String client) implements Job {}

  /** Asks the store whether this node still owns the room. */
  record Verify() implements Job {}
}
