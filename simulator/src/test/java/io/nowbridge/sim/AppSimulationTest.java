package io.nowbridge.sim;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.sim.app.AppSimulation;
import io.nowbridge.sim.app.PlantedBug;
import io.nowbridge.sim.check.Violation;
import io.nowbridge.sim.world.EventTrace;
import java.io.IOException;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class AppSimulationTest {
  private static final int SEEDS = 100;

  @Test
  void theGuaranteesHoldForTheFirstSeeds() {
    LongStream.rangeClosed(1, SEEDS).forEach(AppSimulationTest::assertHolds);
  }

  @Test
  void theGuaranteesHoldForSeedsThatOnceFailed() throws IOException {
    assertThat(SimulationTest.seedsIn("app-seeds.txt"))
        .isNotEmpty()
        .allSatisfy(AppSimulationTest::assertHolds);
  }

  @Test
  void aSeedRepeatsHoweverMuchIsWrittenDown() {
    for (long seed = 1; seed <= 5; seed++) {
      assertThat(AppSimulation.run(seed, EventTrace.Detail.EVENTS).hash())
          .as("seed " + seed)
          .isEqualTo(AppSimulation.run(seed, EventTrace.Detail.NONE).hash());
    }
  }

  @Test
  void seedsGiveTheSameHashesInAnotherJvm() throws Exception {
    SimulationTest.assertSameInAnotherJvm("--apps", "--seeds", "1-8");
  }

  @Test
  void aTellThatIsOnlyACallIsCaught() {
    assertCaught(PlantedBug.TELL_IS_A_CALL, "R7: .* has neither taken effect nor been refused");
  }

  @Test
  void aCallOfAnAttemptThatIsOverIsCaught() {
    assertCaught(PlantedBug.ATTEMPT_IS_NOT_FENCED, "R8: .* took effect for attempt .*");
  }

  @Test
  void aConcealThatDoesNothingIsCaught() {
    assertCaught(PlantedBug.CONCEAL_IS_IGNORED, "R9: page\\d+ in .* has .*");
  }

  @Test
  void aSecretOnAnotherPagesSocketIsCaught() {
    assertCaught(PlantedBug.SEND_GOES_TO_ALL, "R9: . sent secret-\\d+ to page\\d+");
  }

  @Test
  void oldCodeThatOpensNewerStateIsCaught() {
    assertCaught(PlantedBug.VERSION_IS_NOT_DECLARED, "R10: .* opened the room of .*");
  }

  @Test
  void aOneWayCallThatRunsTwiceIsCaught() {
    assertCaught(PlantedBug.ONE_WAY_CALL_IS_REPEATED, "R3: one-way call \\d+ ran again.*");
  }

  @Test
  void aRoomThatSavesTooSeldomIsCaught() {
    assertCaught(PlantedBug.SAVES_TOO_SELDOM, "R4: .* (is lost|though the store lacks).*");
  }

  /** The same seeds hold without the bug. The search ends at the first that shows it. */
  private static void assertCaught(PlantedBug bug, String violation) {
    boolean isCaught =
        LongStream.rangeClosed(1, SEEDS)
            .anyMatch(
                seed ->
                    AppSimulation.run(seed, EventTrace.Detail.NONE, bug).violations().stream()
                        .map(Violation::toString)
                        .anyMatch(text -> text.matches(violation)));
    assertThat(isCaught).as("some seed finds " + violation).isTrue();
  }

  private static void assertHolds(long seed) {
    assertThat(AppSimulation.run(seed, EventTrace.Detail.NONE).violations())
        .as("bridge/simulate --apps --seed " + seed)
        .isEmpty();
  }
}
