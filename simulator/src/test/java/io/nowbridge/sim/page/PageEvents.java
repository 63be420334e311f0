package io.nowbridge.sim.page;

import io.nowbridge.impl.wire.MessageFields;
import io.vertx.core.buffer.Buffer;

/** What a page's script can hear of its connection. */
public interface PageEvents {
  default void welcomed(String id, boolean resumed) {}

  default void ready() {}

  default void room(MessageFields message) {}

  /** Adds the room messages that the present socket has not had. */
  default void takeInto(Buffer data) {}

  /** The session could not be resumed, and a new one follows. */
  default void lost() {}

  /** The server has closed the page for good. */
  default void stopped(String code) {}
}
