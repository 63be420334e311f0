package io.nowbridge.impl.store.contract;

import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static io.nowbridge.impl.store.RoomStore.Then.RELEASE;
import static io.nowbridge.impl.store.RoomStore.Then.REMOVE;
import static io.nowbridge.impl.store.contract.Writer.get;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** How every room store amends posts. Large posts are there because a store may keep them apart. */
public interface AmendmentContract extends StoreFixture {
  String LARGE = "x".repeat(3_000);

  @Test
  default void anAmendmentChangesOnlyTheBytesOfItsPost() {
    Writer room = room("r").write("1", LARGE, "b").write("2", "c", "d");
    room.time = 9;
    room.amend(1, "A").amend(3, LARGE).write("3", "e").amend(4, "").end(RELEASE);
    assertThat(room.history()).containsExactly("A", "b", LARGE, "", "e");
    assertThat(get(otherNode().posts(room.key, 9, 9)))
        .map(post -> post.number() + "@" + post.at())
        .containsExactly("1@1", "2@1", "3@1", "4@1", "5@9");
  }

  @Test
  default void theRepeatOfAnAmendmentNeverUndoesALaterOne() {
    Writer room = room("r").write("1", LARGE);
    Commit first = room.amend(1, "first").next(KEEP, "2");
    Commit second = room.amend(1, "second").next(KEEP, "3");
    assertThat(room.send(second)).isFalse();
    assertThat(room.history()).containsExactly(LARGE);
    assertThat(Stream.of(first, first, second, first, second).map(room::send))
        .containsExactly(true, true, true, false, true);
    assertThat(room.history()).containsExactly("second");
  }

  @Test
  default void aReplacedOwnerNeitherAmendsNorBringsOldTextBack() {
    Writer old = room("r").write("1", LARGE, "secret");
    Writer next = old.successor(otherNode()).amend(2, "removed").write("2");
    assertThat(old.send(old.amend(1, "stale").next(KEEP, "2", "late"))).isFalse();
    assertThat(next.history()).containsExactly(LARGE, "removed");
  }

  @Test
  default void anAmendmentThatRacesATakeoverCountsExactlyIfItsCommitDoes() {
    for (int round = 0; round < 20; round++) {
      Writer old = room("r" + round).write("1", LARGE, "a", "b");
      CompletionStage<List<Boolean>> late =
          old.store.commit(List.of(old.amend(2, "late").amend(3, "late").next(KEEP, "2")));
      Writer next = old.successor(otherNode());
      boolean stored = next.lastEntry == 2;
      next.amend(3, "mine").write("next");
      assertThat(get(late)).containsExactly(stored);
      assertThat(next.history()).containsExactly(LARGE, stored ? "late" : "a", "mine");
    }
  }

  @Test
  default void anAmendmentOfATrimmedOrUnknownPostIsIgnored() {
    Writer room = room("r").write("1", "a", "b", LARGE);
    room.keepPostsFrom = 2;
    room.write("2");
    room.keepPostsFrom = 3;
    room.amend(1, "trimmed").amend(2, "being trimmed").amend(4, "unknown").write("3");
    assertThat(room.write("4", "d").history()).containsExactly(LARGE, "d");
    room.amend(3, "last").end(REMOVE);
    assertThat(room.history()).isEmpty();
  }

  @Test
  default void eachCommitOfABatchAmendsItsOwnRoom() {
    List<Writer> rooms =
        IntStream.range(0, 4).mapToObj(i -> room("r" + i).write("1", "a", "b")).toList();
    rooms.get(0).amend(1, "0a").amend(2, "0b");
    rooms.get(2).amend(1, "2a").successor(otherNode());
    rooms.get(3).amend(2, "3b");
    RoomStore store = rooms.get(0).store;
    assertThat(get(store.commit(rooms.stream().map(room -> room.next(KEEP, "2")).toList())))
        .containsExactly(true, true, false, true);
    assertThat(rooms)
        .map(room -> String.join(" ", room.history()))
        .containsExactly("0a 0b", "a b", "a b", "a 3b");
  }

  @Test
  default void tenThousandPostsAreAmendedInOneCommit() {
    Writer room = room("r").write("1", Collections.nCopies(10_000, "old").toArray(String[]::new));
    List<String> texts = IntStream.rangeClosed(1, 10_000).mapToObj(i -> "new " + i).toList();
    for (int i = 0; i < texts.size(); i++) {
      room.amend(i + 1L, texts.get(i));
    }
    assertThat(room.write("2").successor(otherNode()).history()).isEqualTo(texts);
  }
}
