package io.nowbridge.sim;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.sim.room.RoomSimulation;
import io.nowbridge.sim.world.EventTrace;
import java.io.IOException;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class RoomSimulationTest {
  @Test
  void theGuaranteesHoldForTheFirstSeeds() {
    LongStream.rangeClosed(1, 150).forEach(RoomSimulationTest::assertHolds);
  }

  @Test
  void theGuaranteesHoldForSeedsThatOnceFailed() throws IOException {
    assertThat(SimulationTest.seedsIn("room-seeds.txt"))
        .isNotEmpty()
        .allSatisfy(RoomSimulationTest::assertHolds);
  }

  @Test
  void aSeedRepeatsHoweverMuchIsWrittenDown() {
    for (long seed = 1; seed <= 10; seed++) {
      assertThat(RoomSimulation.run(seed, EventTrace.Detail.EVENTS).hash())
          .as("seed " + seed)
          .isEqualTo(RoomSimulation.run(seed, EventTrace.Detail.NONE).hash());
    }
  }

  @Test
  void seedsGiveTheSameHashesInAnotherJvm() throws Exception {
    SimulationTest.assertSameInAnotherJvm("--rooms", "--seeds", "1-20");
  }

  private static void assertHolds(long seed) {
    assertThat(RoomSimulation.run(seed, EventTrace.Detail.NONE).violations())
        .as("bridge/simulate --rooms --seed " + seed)
        .isEmpty();
  }
}
