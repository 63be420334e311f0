package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A node's call waits at a frozen node, is repeated elsewhere, and then arrives after all. */
class StrayCallsTest extends WithRooms {
  private static final String PEER = "peer";
  private static final String ONCE = "[{'count':1},{}]";

  private long channel;
  private long sentAt;

  @BeforeEach
  void runTheRepeat() {
    options.setIdleTimeout(500);
    register();
    sentAt = machine.wallTime();
    call(1, "add", true, sentAt);
  }

  @Test
  void theFirstCopyDoesNotRunAfterItsCallerHasHungUp() {
    call(1, "add", false, sentAt);
    assertThat(read()).isEqualTo(ONCE);
  }

  @Test
  void theFirstCopyDoesNotRunAfterTheRoomHasRestedAndServedItsCallerAgain() {
    machine.advance(3_000);
    assertThat(stat("loaded")).isZero();
    call(2, "read", false, machine.wallTime());
    call(1, "add", false, sentAt);
    assertThat(read()).isEqualTo(ONCE);
  }

  @Test
  void theFirstCopyDoesNotRunAfterTheRoomHasForgottenItsCaller() {
    machine.advance(200_000);
    call(1, "add", false, sentAt);
    assertThat(read()).isEqualTo(ONCE);
  }

  /** On a channel of its own, which the peer closes once the call has been dealt with. */
  private void call(long number, String name, boolean again, long time) {
    RoomRequest call = new RoomRequest.Call(number, Path.parse(name), List.of(), number - 1, 0);
    receive(time, new RoomMessage.Open(++channel, TABLE.type(), TABLE.id(), 0));
    receive(
        time,
        new RoomMessage.Request(
            channel, ChannelId.serverOf(PEER), null, call, again, false, Map.of()));
    receive(time, new RoomMessage.Close(channel));
  }

  private void receive(long time, RoomMessage message) {
    node.infrastructure
        .nodeContext
        .guard()
        .run(() -> node.model.rooms.receiveSentAfter(time, PEER, message));
    machine.settle();
  }
}
