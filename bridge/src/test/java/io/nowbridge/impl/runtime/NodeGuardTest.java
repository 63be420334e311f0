package io.nowbridge.impl.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.support.Logs;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** One task that throws is logged, and the tasks after it still run. */
class NodeGuardTest {
  private final Logs logs = new Logs();
  private final ManualMachine machine = new ManualMachine();
  private final NodeGuard guard = new NodeGuard(machine);
  private final List<String> ran = new ArrayList<>();

  @AfterEach
  void theLaterTaskRanAndTheFailureIsInTheLog() {
    logs.close();
    assertThat(ran).containsExactly("later");
    assertThat(logs.drain()).anyMatch(line -> line.contains("StackOverflowError: deliberate"));
  }

  @Test
  void aTaskThatThrowsAfterTheLockIsReleasedDropsNoOther() {
    guard.run(
        () -> {
          guard.afterwards(NodeGuardTest::fail);
          guard.afterwards(() -> ran.add("later"));
        });
  }

  @Test
  void aDeferredStepThatThrowsAnErrorDropsNoOther() {
    SlicedQueue queue = new SlicedQueue(guard);
    guard.run(
        () -> {
          queue.add(NodeGuardTest::fail);
          queue.add(() -> ran.add("later"));
        });
    machine.settle();
  }

  @Test
  void anAnswerThatThrowsLeavesNoOtherRequestWaiting() {
    PendingRequests requests = new PendingRequests("A", machine);
    guard.run(
        () -> {
          requests.add("B", 1, true, (value, error) -> fail());
          requests.add("B", 1, true, (value, error) -> ran.add("later"));
          requests.lose("B", ErrorCodes.badArgument("Gone"));
        });
  }

  @Test
  void aCallIsAnsweredThoughItsMetricAndItsSpanThrow() {
    Counters counters = new Counters();
    counters.addTimer(nanos -> fail());
    ResultCallback answer = (value, error) -> ran.add("later");
    guard.run(
        () -> {
          counters.countCall(1, null);
          answer.after(error -> fail()).succeed(null);
        });
  }

  private static void fail() {
    throw new StackOverflowError("deliberate");
  }
}
