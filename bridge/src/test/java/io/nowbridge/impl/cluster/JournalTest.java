package io.nowbridge.impl.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.wire.Fields;
import java.io.ByteArrayOutputStream;
import java.util.List;
import org.junit.jupiter.api.Test;

class JournalTest {
  private static final int LINE = 872;
  private static final int COUNTED = 1_000;

  private final Journal journal = new Journal(0);

  JournalTest() {
    for (long stamp = 1; stamp <= 3; stamp++) {
      journal.add(
          new Entry(Entry.Kind.SEND, "A", stamp, "room", null, new Fields(List.of())),
          new byte[LINE]);
    }
  }

  private int entriesKept() {
    ByteArrayOutputStream lines = new ByteArrayOutputStream();
    journal.copy(Entry.topic(true, "room"), 0, true, lines);
    return lines.size() / LINE;
  }

  @Test
  void keepsEverythingAtExactlyItsSize() {
    journal.trim(3 * COUNTED, 0);

    assertThat(entriesKept()).isEqualTo(3);
    assertThat(journal.floor()).isZero();
  }

  @Test
  void oneByteOverItDropsTheOldestEntryAndSaysSo() {
    journal.trim(3 * COUNTED - 1, 0);

    assertThat(entriesKept()).isEqualTo(2);
    assertThat(journal.floor()).isEqualTo(1);
  }

  @Test
  void dropsWhatIsTooOldThoughThereIsRoom() {
    journal.trim(Long.MAX_VALUE, 3);

    assertThat(entriesKept()).isEqualTo(1);
    assertThat(journal.floor()).isEqualTo(2);
  }
}
