package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A member whose session has ended keeps nobody out of a room. One who is only away does. */
class FullRoomTest extends WithRooms {
  private Player ann;
  private Player bob;

  @BeforeEach
  void fillATableForTwo() {
    onJoin =
        (room, join) -> {
          if (room.members().size() == 2) {
            throw new NowException("full", "No seat");
          }
        };
    register();
    ann = player("ann").join();
    bob = player("bob").join();
  }

  @Test
  void thePlayersGetBackInAfterACrash() {
    node.infrastructure.nodeContext.guard().stop();
    store.memory.disown(server.nodeId());
    startNode();
    List<Player> players = List.of(player("ann"), player("bob"));
    register();
    for (Player player : players) {
      player.write("room", "table", "1", "join", 1, Map.of());
      player.write("room", "table", "1", "call", 2, List.of("add"), List.of(), 0);
    }
    machine.advance(5_000);

    assertThat(players).map(player -> player.answer(2)).containsExactly(1, 2);
    assertThat(events).containsExactly("left ann", "left bob");
  }

  @Test
  void aPlayerWhoReloadsGetsBackInWhileTheOpponentIsAway() {
    bob.cut();
    for (int reload = 0; reload < 8; reload++) {
      Player reloaded = player("ann");
      ann.write("bye");
      ann = reloaded.join();
      assertThat(ann.kinds()).as("reload " + reload).containsExactly("state");
    }
    assertThat(events).hasSize(8).containsOnly("left ann");
  }

  @Test
  void aMembershipEndsSoonAfterItsSessionWhileAnotherMemberIsAway() {
    bob.cut();
    machine.advance(100);
    ann.write("bye");
    machine.advance(50);
    assertThat(events).containsExactly("left ann");
  }

  @Test
  void aPlayerWhoIsOnlyAwayKeepsTheSeatAndTheRefusalComesAtOnce() {
    bob.cut();
    assertThat(player("cy").join().answer(1)).isEqualTo("full");
    assertThat(events).isEmpty();
  }
}
