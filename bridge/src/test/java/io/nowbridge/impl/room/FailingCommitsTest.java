package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Future;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A room whose commit the store will not take holds up no other room. */
class FailingCommitsTest extends WithRooms {
  @Test
  void roomsThatShareABatchWithFailingOnesGetThrough() {
    register();
    add(0, 100).forEach(this::await);
    store.unreachable = true;
    List<Future<Integer>> calls = add(0, 100);
    machine.advance(100);
    store.unreachable = false;
    store.instead =
        commit ->
            Integer.parseInt(commit.key().id()) % 10 == 0
                ? CompletableFuture.failedStage(new IllegalStateException("Too slow"))
                : null;
    machine.advance(10_000);
    assertThat(IntStream.range(0, 100).filter(id -> !calls.get(id).succeeded()))
        .containsExactly(0, 10, 20, 30, 40, 50, 60, 70, 80, 90);

    store.instead = commit -> null;
    assertThat(calls.stream().map(this::await)).containsOnly(2);
  }

  @Test
  void slowRemovalsLeaveRoomForOtherCommits() {
    options.setIdleTimeout(1_000).setStoredTimeout(200_000);
    register();
    for (int id = 0; id < 10; id++) {
      await(add(id, id + 1).get(0));
      machine.advance(2_000);
    }
    store.instead =
        commit -> commit.then() == RoomStore.Then.REMOVE ? new CompletableFuture<>() : null;
    machine.advance(205_000);
    assertThat(stat("loaded")).isEqualTo(10);
    assertThat(await(add(10, 11).get(0))).isEqualTo(1);
  }

  private List<Future<Integer>> add(int from, int to) {
    return IntStream.range(from, to)
        .mapToObj(id -> server.room("table", "" + id).call("add", Integer.class))
        .toList();
  }
}
