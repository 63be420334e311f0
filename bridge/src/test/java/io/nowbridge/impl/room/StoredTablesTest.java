package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.store.RoomStore;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StoredTablesTest extends WithRooms {
  private String storedText() {
    Stream<byte[]> posts =
        store.memory.posts(TABLE, Long.MAX_VALUE, 100).toCompletableFuture().join().stream()
            .map(RoomStore.Post::bytes);
    return Stream.concat(store.steal(TABLE, "thief").stream().map(RoomStore.Entry::bytes), posts)
        .map(bytes -> new String(bytes, StandardCharsets.UTF_8))
        .collect(Collectors.joining());
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void removedTextLeavesTheStoreWithinAboutAMinute(boolean staysLoaded) {
    options.setIdleTimeout(staysLoaded ? 3_600_000 : 1);
    register();
    run(
        room ->
            List.of("trimmed", "removed", "replaced", "kept")
                .forEach(text -> room.post("said", text)));
    run(
        room -> {
          room.history().removeBefore(2);
          room.history().remove(2);
          room.history().replace(3, "edited");
        });
    for (int i = 0; i < 650; i++) {
      machine.advance(100);
    }
    assertThat(storedText())
        .contains("kept", "edited")
        .doesNotContain("trimmed", "removed", "replaced");
  }

  @Test
  void aRoomThatUsesNoTableStaysReadableByTheReleaseBefore() {
    register();
    run(room -> room.post("said", "hello"));
    assertThat(storedText().lines()).isNotEmpty().allMatch(line -> line.startsWith("[1,"));
  }

  @Test
  void aRoomOfAHigherVersionIsStoredInAFormatThatTheReleaseBeforeRefuses() {
    options.setVersion(2);
    register();
    run(room -> room.set("balance", 1));
    assertThat(storedText()).startsWith("[2,");
  }

  @Test
  void whatARoomRevealsIsBounded() {
    register();
    int[] next = {0};
    String error = null;
    while (error == null && next[0] < 100_000) {
      error =
          run(
              room ->
                  IntStream.range(0, 500)
                      .forEach(i -> room.user("u" + next[0]++).reveal("hands.u" + next[0])));
    }
    assertThat(error).isEqualTo("too_large");
    assertThat(run(room -> room.user("u0").conceal("hands.u1"))).isNull();
  }
}
