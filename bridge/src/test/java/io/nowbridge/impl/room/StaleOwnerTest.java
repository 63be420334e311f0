package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;

/**
 * A node that was cut off or frozen may still hold a room that another node has gone on with. It
 * must not take a member back to its old version.
 */
class StaleOwnerTest extends WithRooms {
  @Test
  void aMemberThatHasSeenALaterVersionGetsNoStateUntilTheStoreConfirmsTheOwner() {
    register();
    Player ann = player("ann").join();
    ann.call("add");
    store.unreachable = true;

    ann.say("attach", ++ann.number, Map.of("epoch", "successor.1", "seq", 9, "post", 0));
    machine.advance(500);
    assertThat(ann.kinds()).containsExactly("state", "turn", "ok");

    store.unreachable = false;
    machine.advance(500);
    assertThat(ann.kinds()).containsExactly("state", "turn", "ok", "state");
  }

  @Test
  void aMemberThatJoinsAgainGetsNoStateUntilTheStoreConfirmsTheOwner() {
    register();
    Player ann = player("ann").join();
    store.unreachable = true;

    ann.join();
    machine.advance(500);
    assertThat(ann.kinds()).containsExactly("state");

    store.unreachable = false;
    machine.advance(500);
    assertThat(ann.kinds()).containsExactly("state", "state");
  }
}
