package io.nowbridge.sim;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.sim.Scaling.Traffic;
import io.nowbridge.sim.Scaling.Work;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A small part of {@code bridge/simulate --scaling}. */
class ScalingTest {
  private static final Map<Traffic, Work> SMALL = Scaling.measure(5, Traffic.ROOMS, Traffic.GROUPS);
  private static final Map<Traffic, Work> LARGE =
      Scaling.measure(10, Traffic.ROOMS, Traffic.GROUPS);

  @Test
  void aSendToAGroupCostsOneLineForEachOtherNodeWithAMember() {
    Work small = SMALL.get(Traffic.GROUPS);
    Work large = LARGE.get(Traffic.GROUPS);

    assertThat(small.lines()).isBetween(94.0, 96.0);
    assertThat(large.lines()).isBetween(94.0, 96.0);
    assertThat(large.batches()).isLessThan(1.15 * small.batches());
    assertThat(large.storeOperations()).isLessThan(1.15 * small.storeOperations());
  }

  /** It rises a little, since the owner of a room is less often the node of one of its members. */
  @Test
  void aRoomCostsANodeAboutTheSameInAClusterOfTwiceTheSize() {
    Work small = SMALL.get(Traffic.ROOMS);
    Work large = LARGE.get(Traffic.ROOMS);

    assertThat(large.lines()).isPositive().isLessThan(1.25 * small.lines());
    assertThat(large.batches()).isLessThan(1.25 * small.batches());
    assertThat(large.storeOperations()).isLessThan(1.15 * small.storeOperations());
  }
}
