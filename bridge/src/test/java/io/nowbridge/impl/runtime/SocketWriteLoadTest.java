package io.nowbridge.impl.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SocketWriteLoadTest {
  private final SocketWriteLoad load = new SocketWriteLoad();
  private List<SocketWriteLoad.Meter> loops = List.of(load.meter());
  private long now;

  private long gatherTimeAfterASecondAt(int percent) {
    for (int tick = 0; tick < 20; tick++) {
      loops.forEach(loop -> loop.add(percent * 500_000L));
      now += 50;
      load.tick(now);
    }
    return load.gatherTime();
  }

  @Test
  void moreLoopsAtTheSameLoadDoNotDelayTheBackup() {
    loops = Stream.generate(load::meter).limit(16).toList();
    assertThat(gatherTimeAfterASecondAt(10)).isEqualTo(10);
  }

  @Test
  void backupsGatherForLongerWhileTheNodeIsBusyAndOnlyThen() {
    assertThat(gatherTimeAfterASecondAt(0)).isEqualTo(2);
    assertThat(gatherTimeAfterASecondAt(10)).isEqualTo(10);
    assertThat(gatherTimeAfterASecondAt(400)).isEqualTo(30);
    assertThat(gatherTimeAfterASecondAt(0)).isEqualTo(2);
  }
}
