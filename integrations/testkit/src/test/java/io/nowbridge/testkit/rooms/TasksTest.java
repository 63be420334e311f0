package io.nowbridge.testkit.rooms;

import static io.nowbridge.testkit.rooms.ScriptedRoom.act;
import static io.nowbridge.testkit.rooms.ScriptedRoom.ask;
import static io.nowbridge.testkit.rooms.ScriptedRoom.code;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.RoomHandle;
import io.nowbridge.RoomOptions;
import io.nowbridge.Task;
import io.nowbridge.TaskResult;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TasksTest {
  static final class Job extends ScriptedRoom {
    Job(Room room) {
      super(room);
    }

    @Override
    public void onFinished(TaskResult result) {
      if (room.get("broken", Boolean.class) != null) {
        throw new IllegalStateException("Expected by the test");
      }
      room.append(
          "ended",
          result.name()
              + " "
              + (result.error() == null ? result.value(Integer.class) : result.error().code()));
    }
  }

  private record Attempt(Task task, String node, Promise<Integer> result) {}

  private final List<Attempt> attempts = new ArrayList<>();

  @RegisterExtension
  final TestCluster cluster =
      new TestCluster(
          3,
          server ->
              server
                  .task(
                      "slow",
                      task -> {
                        attempts.add(new Attempt(task, server.nodeId(), Promise.promise()));
                        return attempts.get(attempts.size() - 1).result.future();
                      })
                  .compose(
                      offered ->
                          server.rooms("job", Job::new, new RoomOptions().setMaxTaskAttempts(3))));

  private int survivor;

  private RoomHandle job() {
    return cluster.server(survivor).room("job", "1");
  }

  private String start() {
    return (String) ask(cluster, job(), room -> room.start("slow", 20));
  }

  private Attempt attempt(int number) {
    cluster.awaitUntil(() -> attempts.size() >= number);
    return attempts.get(number - 1);
  }

  private int nodeOf(Attempt attempt) {
    int node =
        IntStream.range(0, 3)
            .filter(it -> cluster.server(it).nodeId().equals(attempt.node))
            .findAny()
            .orElseThrow();
    survivor = (node + 1) % 3;
    return node;
  }

  private Object ended() {
    cluster.advance(Duration.ofSeconds(10));
    return ask(cluster, job(), room -> room.get("ended", Object.class));
  }

  @Test
  void aTaskReportsProgressAndEndsOnce() {
    String id = start();
    Task task = attempt(1).task;
    assertThat(List.of(task.id(), task.attempt(), task.arg(0, Integer.class)))
        .containsExactly(id, 1, 20);
    cluster.advance(Duration.ofMinutes(5));
    assertThat(ask(cluster, task.room(), Room::id)).isEqualTo("1");
    attempt(1).result.complete(21);
    assertThat(ended()).isEqualTo(List.of("slow 21"));
    assertThat(attempts).hasSize(1);
  }

  @Test
  void otherFailuresAreTriedAgainUpToTheLimitAndTheOldAttemptIsRefused() {
    String id = start();
    for (int number = 1; number <= 3; number++) {
      Attempt attempt = attempt(number);
      assertThat(List.of(attempt.task.id(), attempt.task.attempt())).containsExactly(id, number);
      attempt.result.fail(new IllegalStateException("Expected by the test"));
      assertThat(code(() -> ask(cluster, attempt.task.room(), Room::id))).isEqualTo("cancelled");
    }
    assertThat(ended()).isEqualTo(List.of("slow internal"));
    assertThat(attempts).hasSize(3);
  }

  @Test
  void aNowExceptionEndsIt() {
    start();
    attempt(1).result.fail(new NowException("declined", "No"));
    assertThat(ended()).isEqualTo(List.of("slow declined"));
    assertThat(attempts).hasSize(1);
  }

  @Test
  void aKilledAttemptIsMadeElsewhere() {
    start();
    cluster.kill(nodeOf(attempt(1)));
    attempt(2).result.complete(2);
    assertThat(ended()).isEqualTo(List.of("slow 2"));
  }

  @Test
  void aDrainLetsAnAttemptFinish() {
    start();
    Future<Void> closed = cluster.server(nodeOf(attempt(1))).close();
    cluster.advance(Duration.ofSeconds(5));
    assertThat(closed.isComplete()).isFalse();
    attempt(1).result.complete(1);
    assertThat(ended()).isEqualTo(List.of("slow 1"));
    assertThat(attempts).hasSize(1);
  }

  @Test
  void cancellingEndsItAndDeletingDropsIt() {
    String id = start();
    attempt(1);
    act(cluster, job(), room -> room.cancel(id));
    assertThat(attempt(1).task.isCancelled()).isTrue();
    attempt(1).result.complete(1);
    assertThat(ended()).isEqualTo(List.of("slow cancelled"));

    start();
    attempt(2);
    act(cluster, job(), Room::delete);
    assertThat(attempt(2).task.isCancelled()).isTrue();
    assertThat(ended()).isNull();
  }

  @Test
  void aCancelCountsUntilOnFinishedHasTakenEffect() {
    act(cluster, job(), room -> room.set("broken", true));
    String id = start();
    attempt(1).result.complete(1);
    assertThat(ended()).isNull();

    act(
        cluster,
        job(),
        room -> {
          room.remove("broken");
          room.cancel(id);
        });
    assertThat(ended()).isEqualTo(List.of("slow cancelled"));
    act(cluster, job(), room -> room.cancel(id));
    assertThat(ended()).isEqualTo(List.of("slow cancelled"));
  }

  @Test
  void resultsThatOnFinishedCannotTakeWaitOnTheirNodesAndCountOnce() {
    act(cluster, job(), room -> room.set("broken", true));
    IntStream.range(0, 5).forEach(i -> start());
    attempt(5);
    attempts.forEach(it -> it.result.fail(new NowException("long", "x".repeat(600_000))));
    assertThat(ended()).isNull();
    assertThat(
            IntStream.range(0, 3)
                .map(
                    node -> cluster.server(node).stats().getJsonObject("rooms").getInteger("tasks"))
                .sum())
        .isEqualTo(3);

    act(cluster, job(), room -> room.remove("broken"));
    cluster.advance(Duration.ofSeconds(30));
    assertThat(ended()).isEqualTo(Collections.nCopies(5, "slow long"));
    assertThat(attempts).hasSize(5);
  }

  @Test
  void anUnknownTaskIsRefused() {
    assertThat(code(() -> ask(cluster, job(), room -> room.start("nobody"))))
        .isEqualTo("no_such_task");
  }
}
