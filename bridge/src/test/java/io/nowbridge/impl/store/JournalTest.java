package io.nowbridge.impl.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.StampRange;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class JournalTest {
  private static final String ROOM = Entry.groupTopic("room");
  private static final int LINE = 872;
  private static final int COUNTED = 1_000;

  private final Journal journal = new Journal();

  JournalTest() {
    for (long stamp = 1; stamp <= 3; stamp++) {
      journal.add(
          new Entry(
              "A",
              stamp,
              "room",
              null,
              new EntryAction.Send(Path.of("f"), new EncodedValue(List.of()), List.of())),
          new byte[LINE]);
    }
  }

  private int entriesKept() {
    ByteArrayOutputStream lines = new ByteArrayOutputStream();
    journal.copy(ROOM, 0, true, lines);
    return lines.size() / LINE;
  }

  @Test
  void keepsEverythingAtExactlyItsSize() {
    journal.trimToSize(3 * COUNTED);

    assertThat(entriesKept()).isEqualTo(3);
    assertThat(journal.lacksAny(0)).isFalse();
  }

  @Test
  void oneByteOverItDropsTheOldestEntryAndSaysSo() {
    journal.trimToSize(3 * COUNTED - 1);

    assertThat(entriesKept()).isEqualTo(2);
    assertThat(journal.lacks(ROOM, 0)).isTrue();
    assertThat(journal.lacks(ROOM, 1)).isFalse();
    assertThat(journal.lacks(Entry.groupTopic("other"), 0)).isFalse();
    assertThat(journal.missedAfter(0))
        .isEqualTo(new PeerMessage.Missed(0, Map.of(ROOM, new StampRange(1, 3))));
  }

  @Test
  void aSessionWithoutAPageIsGivenThePathOfALargeWriteButNotItsValue() {
    EntryAction large =
        new EntryAction.Write(Path.of("map"), new EncodedValue("x".repeat(100_000)));
    Entry entry = new Entry("A", 4, "room", null, large);
    journal.add(entry, entry.toLine());
    ByteArrayOutputStream lines = new ByteArrayOutputStream();

    journal.copy(ROOM, 0, false, lines);

    assertThat(Entry.fromLines(lines.toByteArray()))
        .containsExactly(
            new Entry("A", 4, "room", null, new EntryAction.Write(Path.of("map"), null)));
  }

  @Test
  void dropsWhatIsTooOldThoughThereIsRoom() {
    journal.forgetBefore(3);

    assertThat(entriesKept()).isEqualTo(1);
    assertThat(journal.goneAfter(0).unknownUpTo()).isEqualTo(2);
  }
}
