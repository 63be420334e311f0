package io.nowbridge.impl.link;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.protocol.PeerBatch;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.runtime.ManualMachine;
import io.nowbridge.impl.runtime.NodeContext;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class BatchDecoderTest {
  private final ManualMachine machine = new ManualMachine();
  private final List<Runnable> offloaded = new ArrayList<>();
  private final List<Long> received = new ArrayList<>();
  private final BatchDecoder arrivals =
      new BatchDecoder(
          NodeContext.on(machine, new NowOptions()),
          batch -> received.add(batch.header().firstNumber()));

  @BeforeEach
  void holdOffloadedWork() {
    machine.workers = offloaded::add;
  }

  @Test
  void aSmallBatchIsPassedOnAtOnce() {
    arrivals.add(batch(1, 10));
    assertThat(received).containsExactly(1L);
    assertThat(offloaded).isEmpty();
  }

  @Test
  void batchesKeepTheirOrderWhicheverIsDecodedFirst() {
    arrivals.add(batch(1, BatchDecoder.LARGE));
    arrivals.add(batch(2, 10));
    arrivals.add(batch(3, BatchDecoder.LARGE));

    offloaded.get(1).run();
    machine.settle();
    assertThat(received).isEmpty();
    offloaded.get(0).run();
    machine.settle();
    assertThat(received).containsExactly(1L, 2L, 3L);
  }

  @Test
  void theLoopDecodesABatchItselfWhenTheWorkersAreBusy() {
    arrivals.add(batch(1, BatchDecoder.LARGE));
    machine.advance(BatchDecoder.PATIENCE);
    assertThat(received).containsExactly(1L);

    offloaded.get(0).run();
    machine.settle();
    assertThat(received).containsExactly(1L);
  }

  @Test
  void aBatchThatCannotBeReadHoldsUpNoOther() {
    arrivals.add(Buffer.buffer("x".repeat(BatchDecoder.LARGE) + "\n"));
    arrivals.add(batch(2, 10));
    offloaded.get(0).run();
    machine.settle();
    assertThat(received).containsExactly(2L);
  }

  private static Buffer batch(long number, int size) {
    return new PeerBatch("peer", 1, true, number, 0, false, false, 1, true, 0)
        .encode(List.of(new PeerMessage.Gone("x".repeat(size)).toLine()));
  }
}
