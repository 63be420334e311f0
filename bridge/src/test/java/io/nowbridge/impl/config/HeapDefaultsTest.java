package io.nowbridge.impl.config;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import org.junit.jupiter.api.Test;

class HeapDefaultsTest {
  private static final long MIB = 1 << 20;

  @Test
  void theLimitsOfANodeFollowItsHeap() {
    assertThat(new NowOptions().forHeap(256 * MIB).toJson().getMap())
        .containsEntry("maxNodeBacklog", 32 * MIB)
        .containsEntry("maxNodeIntake", 16 * MIB)
        .containsEntry("maxPeerBacklog", 16 * MIB)
        .containsEntry("journalSize", 8 * MIB)
        .containsEntry("maxConnections", 13_421)
        .containsEntry("maxRoomMemory", 52 * MIB)
        .containsEntry("maxRoomStoreMemory", 52 * MIB)
        .containsEntry("maxGroupMemory", 32 * MIB)
        .containsEntry("maxCallbackMemory", 16 * MIB);
  }

  @Test
  void aLimitThatWasSetWinsEvenIfItIsADefault() {
    long usual = new NowOptions().getMaxRoomMemory();
    NowOptions options = new NowOptions().setMaxNodeBacklog(64 * MIB).setMaxRoomMemory(usual);
    NowOptions small = options.forHeap(64 * MIB);
    assertThat(small.getMaxNodeBacklog()).isEqualTo(64 * MIB);
    assertThat(small.getMaxRoomMemory()).isEqualTo(usual);
    assertThat(small.forHeap(1_024 * MIB).getJournalSize()).isEqualTo(16 * MIB);
  }

  @Test
  void aSmallHeapDoesNotMakeValidOptionsContradictEachOther() {
    NowOptions options = new NowOptions().setMaxClientBacklog(48 << 20).forHeap(32 * MIB);
    OptionRules.check(options);
    assertThat(options.getMaxNodeBacklog()).isEqualTo(48 * MIB);
    OptionRules.check(new NowOptions().forHeap(Long.MAX_VALUE));
  }
}
