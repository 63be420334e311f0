package io.nowbridge.impl.store.contract;

import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static io.nowbridge.impl.store.RoomStore.Then.RELEASE;
import static io.nowbridge.impl.store.RoomStore.Then.REMOVE;
import static io.nowbridge.impl.store.contract.Writer.get;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** How every room store lists the ids of a type. */
public interface RoomIdsContract extends StoreFixture {
  default List<String> allIds(String type, int limit) {
    List<String> all = new ArrayList<>();
    List<String> page;
    do {
      page = get(otherNode().ids(type, all.isEmpty() ? null : all.get(all.size() - 1), limit));
      assertThat(page).hasSizeLessThanOrEqualTo(limit);
      all.addAll(page);
    } while (page.size() == limit);
    return all;
  }

  @Test
  default void idsAreThoseOfOneTypeThatHaveAnEntry() {
    Writer owned = room("owned").write("1");
    room("released").end(RELEASE);
    room("removed").write("1").end(REMOVE);
    IntStream.range(0, 10).forEach(i -> room("only claimed " + i));
    String type = owned.key.type();
    for (String other : List.of(type + "0", type + ".", type + "@list", type.substring(0, 20))) {
      new Writer(owned.store, new RoomStore.Key(other, "other"), "n").claim(null).write("1");
    }
    assertThat(allIds(type, 1)).containsExactlyInAnyOrder("owned", "released");
    assertThat(allIds(type + "@list", 9)).containsExactly("other");
    assertThat(allIds(type + "x", 9)).isEmpty();
    assertThat(get(otherNode().ids(type, null, 0))).isEmpty();
  }

  @Test
  default void idsKeepTheirOrderAtAnyPageSizeAndFollowARoomThatIsGone() {
    List<Writer> rooms = IntStream.range(0, 100).mapToObj(i -> room("" + i)).toList();
    RoomStore store = rooms.get(0).store;
    get(store.commit(rooms.stream().map(room -> room.next(KEEP, "1")).toList()));
    String type = rooms.get(0).key.type();
    List<String> all = allIds(type, Integer.MAX_VALUE);
    assertThat(all).hasSize(100).doesNotHaveDuplicates().isEqualTo(allIds(type, 7));

    rooms.get(Integer.parseInt(all.get(40))).end(REMOVE);
    assertThat(get(store.ids(type, all.get(40), 30))).isEqualTo(all.subList(41, 71));
  }

  @Test
  default void theDirectoryOfTheLongestTypeMayHaveASnapshotOfTwentyMegabytes() {
    RoomStore.Key key =
        new RoomStore.Key((room("r").key.type() + "x".repeat(64)).substring(0, 64) + "@list", "0");
    Writer room = new Writer(otherNode(), key, "n").claim(null).write("1");
    byte[] snapshot = new byte[20 << 20];
    new Random(1).nextBytes(snapshot);
    RoomStore.Entry entry = new RoomStore.Entry(++room.lastEntry, snapshot);
    assertThat(
            room.send(
                new RoomStore.Commit(key, room.owner.term(), entry, List.of(), 2, 0, 0, 0, KEEP)))
        .isTrue();
    List<RoomStore.Entry> log = room.write("3").claim(null).loaded;
    assertThat(log).hasSize(2);
    assertThat(Arrays.mismatch(log.get(0).bytes(), snapshot)).isEqualTo(-1);
    assertThat(allIds(key.type(), 9)).containsExactly("0");
    room.end(REMOVE);
  }

  @Test
  default void anyRoomCanBeFoundAndReadWithoutDisturbingItsOwner() {
    Writer owned = room("owned").write("1").write("2");
    RoomStore.Key claimed = room("only claimed").key;
    RoomStore.Key directory = new RoomStore.Key(owned.key.type() + "@list", "all");
    Writer sleeper = new Writer(owned.store, directory, "n").claim(null);
    RoomStore.Entry entry = new RoomStore.Entry(1, new byte[5_000]);
    sleeper.send(
        new RoomStore.Commit(
            directory, sleeper.owner.term(), entry, List.of(), 1, 0, 0, 77, RELEASE));

    assertThat(get(otherNode().types())).contains(owned.key.type(), directory.type());
    assertThat(get(otherNode().read(owned.key)).log())
        .extracting(RoomStore.Entry::number)
        .containsExactly(1L, 2L);
    RoomStore.Stored stored = get(otherNode().read(directory));
    assertThat(stored.wakeAt()).isEqualTo(77);
    assertThat(stored.log().get(0).bytes()).hasSize(5_000);
    assertThat(get(otherNode().read(claimed)).log()).isEmpty();
    assertThat(get(otherNode().read(new RoomStore.Key("never", "made"))).log()).isEmpty();
    assertThat(owned.send(owned.next(KEEP, "3"))).isTrue();
  }
}
