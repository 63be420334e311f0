package io.nowbridge.impl.link;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class PeerLinkTest {
  private final PeerLink sender = new PeerLink(1);
  private final PeerLink receiver = new PeerLink(1);

  @Property(tries = 200, seed = "1")
  void everyLineArrivesOnceAndInOrderThoughBatchesAndAcksAreDropped(@ForAll long seed) {
    Random random = new Random(seed);
    PeerLink from = new PeerLink(1);
    PeerLink to = new PeerLink(1);
    List<Byte> arrived = new ArrayList<>();
    byte count = 0;
    for (long now = 0; now < 1_000_000 && (count < 100 || !from.isAllAcked()); now += 50) {
      if (count < 100) {
        from.add(new byte[] {count++});
      }
      long first = from.nextNumber();
      List<byte[]> batch = from.takeBatch();
      int seen = random.nextInt(3) == 0 ? -1 : to.receive(first, batch.size());
      if (seen >= 0) {
        batch.subList(seen, batch.size()).forEach(line -> arrived.add(line[0]));
      }
      boolean resend = to.takeResendRequest();
      if (random.nextInt(3) > 0) {
        from.acked(to.received(), resend, now);
      }
    }

    assertThat(arrived).hasSize(100).isSorted().doesNotHaveDuplicates();
    assertThat(from.queuedBytes()).isZero();
  }

  @Test
  void aPeerThatAcknowledgesNothingIsSentNoMoreThanTheWindow() {
    for (int i = 0; i < 100; i++) {
      sender.add(new byte[100_000]);
    }
    int sent = 0;
    while (sender.canSend()) {
      sent += sender.takeBatch().size();
    }
    assertThat(sent).isEqualTo(11);

    receiver.receive(1, 5);
    sender.acked(receiver.received(), false, 0);
    assertThat(sender.canSend()).isTrue();
  }

  @Test
  void anAcknowledgementIsAskedForOnceAndOnlyWhileSomeoneWaits() {
    sender.add(new byte[1]);
    sender.takeBatch();
    assertThat(sender.requestAck()).isFalse();
    assertThat(sender.wantsAck()).isFalse();

    sender.whenAcked(() -> {});
    assertThat(sender.requestAck()).isTrue();
    assertThat(sender.requestAck()).isFalse();
    assertThat(sender.wantsAck()).isTrue();

    sender.acked(1, false, 0);
    assertThat(sender.wantsAck()).isFalse();
  }

  @Test
  void aFillingWindowAsksForAnAcknowledgementThoughNobodyWaits() {
    sender.add(new byte[300_000]);
    sender.takeBatch();

    assertThat(sender.wantsAck()).isTrue();
  }

  @Test
  void aWaiterRunsOnlyWhenAllThatWasQueuedBeforeItIsAcknowledged() {
    List<String> ran = new ArrayList<>();
    sender.add(new byte[1]);
    sender.add(new byte[1]);
    sender.whenAcked(() -> ran.add("waiter"));
    sender.add(new byte[1]);
    sender.takeBatch();

    sender.acked(1, false, 0);
    assertThat(ran).isEmpty();
    sender.acked(2, false, 0);
    assertThat(ran).containsExactly("waiter");
  }
}
