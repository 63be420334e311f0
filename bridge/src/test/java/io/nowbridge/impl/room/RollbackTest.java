package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.RoomState;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** A handler that throws leaves no trace, and a write is either made or refused. */
class RollbackTest extends WithRooms {
  private static final List<String> KEYS = List.of("a", "b", "c", "0", "1");

  private final Random random = new Random(1);

  @Test
  void aKeyThatAFailedHandlerRemovedKeepsItsPosition() {
    register();
    run(room -> List.of("a", "b", "c").forEach(key -> room.set("scores." + key, 0)));
    run(
        room -> {
          room.remove("scores.a");
          throw new NowException("no", "No");
        });
    assertThat(read()).isEqualTo("[{'scores':{'a':0,'b':0,'c':0}},{}]");
  }

  @Test
  void anySequenceOfChangesIsUndoneExactly() {
    options.setMaxStateSize(600);
    register();
    List.of("ann", "bob", "cy").forEach(name -> player(name).join());
    for (int round = 0; round < 500; round++) {
      assertThat(run(room -> changeAtRandom(room, 4))).isNull();
      String before = everything();
      String failure =
          run(
              room -> {
                changeAtRandom(room, 10);
                if (random.nextInt(4) == 0) {
                  room.delete();
                }
                room.members().stream().filter(id -> random.nextBoolean()).forEach(room::evict);
                changeAtRandom(room, 10);
                throw new NowException("no", "No");
              });
      assertThat(failure).isEqualTo("no");
      assertThat(everything()).as("round " + round).isEqualTo(before);
    }
    String inMemory = read();
    crash();
    assertThat(read()).as("what the store has").isEqualTo(inMemory);
  }

  @Test
  void aWriteToAListIsMadeOrRefused() {
    register();
    run(room -> room.set("list", new int[70_000]));
    assertThat(run(room -> room.append("list", 1))).isNull();
    assertThat(run(room -> room.set("list.69999", 2))).isNull();
    for (String path : List.of("list.70001", "list.99999999999", "list.name", "list.-1.x")) {
      assertThat(run(room -> room.set(path, 3))).as(path).isEqualTo("bad_argument");
      assertThat(run(room -> room.append(path, 3))).as(path).isEqualTo("bad_argument");
    }
    assertThat(run(room -> room.remove("list.0"))).isEqualTo("bad_argument");
    assertThat(run(room -> room.append("list.0", 3))).isEqualTo("bad_argument");
    assertThat(read()).endsWith("0,2,1]},{}]");
  }

  /** The variables in their order, and the size, posts, members and alarms. */
  private String everything() {
    List<Object> view = new ArrayList<>();
    node.infrastructure
        .nodeContext
        .guard()
        .run(() -> node.model.rooms.inspect(TABLE, "", (value, error) -> view.add(value)));
    machine.settle();
    assertThat(view).doesNotContainNull().hasSize(1);
    return read() + Player.json(view);
  }

  private void changeAtRandom(Room room, int most) {
    for (int i = random.nextInt(most + 1); i > 0; i--) {
      RoomState state = random.nextBoolean() ? room : room.hidden();
      String path =
          random
              .ints(1 + random.nextInt(3), 0, KEYS.size())
              .mapToObj(KEYS::get)
              .collect(Collectors.joining("."));
      Object value =
          List.of(1, "text", List.of(1, Map.of("a", 2)), Map.of()).get(random.nextInt(4));
      try {
        switch (random.nextInt(9)) {
          case 0, 1, 2 -> state.set(path, value);
          case 3, 4 -> state.remove(path);
          case 5 -> state.append(path, value);
          case 6 -> room.schedule(path.substring(0, 1), Duration.ofHours(1 + random.nextInt(9)));
          case 7 -> room.cancel(path.substring(0, 1));
          default -> room.post("said", value);
        }
      } catch (NowException refused) {
        assertThat(refused.code()).isIn("bad_argument", "too_large");
      }
    }
  }
}
