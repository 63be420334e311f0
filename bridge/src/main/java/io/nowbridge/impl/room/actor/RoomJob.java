package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.tell.TellOutbox;
import org.jspecify.annotations.Nullable;

/** Work that waits for a room's loop. */
public sealed interface RoomJob {
  /** A request, which is dropped if it has not run by its deadline. */
  record Asked(ChannelId source, RoomMessage.Request relayed, long deadline) implements RoomJob {}

  /** A channel has closed. If its relay closed it, that node has every answer. */
  record ChannelClosed(ChannelId source, boolean hungUp) implements RoomJob {}

  /** A member ends, unless it has come back. */
  record Gone(String client) implements RoomJob {}

  /** The members who are away were looked up after the waiting joins up to this number came. */
  record AwayChecked(long upTo) implements RoomJob {}

  /** The target of a delivery has answered, or the call has failed. */
  record Delivered(
      TellOutbox.Delivery delivery, @Nullable Object answer, @Nullable NowException error)
      implements RoomJob {}

  /** Asks the store whether this node still owns the room. */
  record Verify() implements RoomJob {}
}
