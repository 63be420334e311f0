package io.nowbridge.impl.call;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The page starts on one node, its function runs on a second, and a third takes it in. */
class StreamsAcrossNodesTest {
  private static final int COUNT = 2_000;

  private final ScriptedCluster scene = new ScriptedCluster(3);
  private final SimNode first = scene.nodes.get(0);
  private final SimNode producer = scene.nodes.get(1);
  private final SimNode third = scene.nodes.get(2);
  private final Guest guest = scene.open(first);
  private final Numbers counter = new Numbers();
  private final List<Object> items = new ArrayList<>();
  private int cancels;

  @AfterEach
  void logsNoError() {
    scene.close();
  }

  @Test
  void aStreamGoesOnWhenThePageMovesAndThenLosesItsNode() {
    FunctionHandle stream = openStream();
    read(stream);
    scene.move(guest, third);
    read(stream);
    scene.pass(100_000);

    Future<Object> unanswered = guest.page.call(stream, items.size());
    scene.pass(1);
    third.kill(false);
    scene.move(guest, first);
    scene.await(unanswered::isComplete);
    while (read(stream)) {
      assertThat(counter.produced).hasValueLessThanOrEqualTo(items.size() + 256);
    }

    assertThat(items).isEqualTo(IntStream.range(0, COUNT).boxed().toList());
    assertThat(cancels).isZero();
  }

  @Test
  void aReadCanBeRepeatedButCannotSkipOrGoBack() {
    FunctionHandle stream = openStream();
    read(stream);

    assertThat(answer(guest.page.call(stream, 0))).isEqualTo(items);
    assertThat(code(guest.page.call(stream, items.size() + 1))).isEqualTo("bad_argument");
    assertThat(code(guest.page.call(stream, "0"))).isEqualTo("bad_argument");
    read(stream);
    assertThat(code(guest.page.call(stream, 0))).isEqualTo("bad_argument");
    assertThat(code(guest.page.call(new FunctionHandle(stream.owner(), stream.id(), "forged"), -1)))
        .isEqualTo("expired");
    assertThat(cancels).isZero();
  }

  @Test
  void aStreamExpiresWhenItsProducersNodeDies() {
    FunctionHandle stream = openStream();
    producer.kill(false);
    scene.pass(20_000);

    assertThat(code(guest.page.call(stream, 0))).isEqualTo("expired");
  }

  @Test
  void aDrainCancelsAStreamAndDoesNotWaitForIt() {
    FunctionHandle stream = openStream();
    producer.drain();
    scene.await(producer.host::isDead);

    assertThat(producer.hasCrashed()).isFalse();
    assertThat(List.of(counter.cancels.get(), cancels)).containsOnly(1);
    assertThat(code(guest.page.call(stream, 0))).isEqualTo("expired");
  }

  @Test
  void theEndOfTheSessionCancelsItsStreamsAndCalls() {
    openStream();
    call(Promise.promise().future());

    guest.page.close();
    scene.pass(500);

    assertThat(List.of(counter.cancels.get(), cancels)).containsExactly(1, 2);
  }

  @Test
  void aCancelReachesOnlyItsOwnCallEvenAfterThePageHasMoved() {
    call(Promise.promise().future());
    call(Promise.promise().future());
    scene.move(guest, third);
    assertThat(cancels).isZero();

    guest.page.cancelLastCall();
    guest.page.cancelLastCall();
    scene.pass(500);

    assertThat(cancels).isOne();
  }

  @Test
  void aCallThatHasItsResultIsNotCancelled() {
    assertThat(answer(call("done"))).isEqualTo("done");

    guest.page.cancelLastCall();
    guest.page.close();
    scene.pass(500);

    assertThat(cancels).isZero();
  }

  /** Calls a function of the second node that counts its cancels and has this result. */
  private Future<Object> call(Object result) {
    NowFunction function =
        call -> {
          call.onCancel(() -> cancels++);
          return result;
        };
    scene.complete(producer.server().everyone().now().define("work", function));
    Future<Object> answer = guest.page.call(List.of("work"));
    scene.pass(500);
    return answer;
  }

  private FunctionHandle openStream() {
    FunctionHandle stream = (FunctionHandle) ((Map<?, ?>) answer(call(counter))).get("@stream");
    guest.page.hold(stream, true);
    return stream;
  }

  /** Returns false at the end. */
  private boolean read(FunctionHandle stream) {
    return answer(guest.page.call(stream, items.size())) instanceof List<?> batch
        && items.addAll(batch);
  }

  private Object answer(Future<Object> call) {
    scene.complete(call);
    return call.result();
  }

  private String code(Future<Object> call) {
    scene.await(call::isComplete);
    return call.failed() ? ((NowException) call.cause()).code() : "ok";
  }

  /** Publishes the numbers below {@code COUNT} as they are asked for. */
  private static final class Numbers implements Flow.Publisher<Integer>, Flow.Subscription {
    final AtomicInteger produced = new AtomicInteger();
    final AtomicInteger cancels = new AtomicInteger();
    private Flow.Subscriber<? super Integer> reader;

    @Override
    public void subscribe(Flow.Subscriber<? super Integer> subscriber) {
      reader = subscriber;
      reader.onSubscribe(this);
    }

    @Override
    public void request(long count) {
      for (long i = 0; i < count && produced.get() < COUNT; i++) {
        reader.onNext(produced.getAndIncrement());
      }
      if (produced.get() == COUNT) {
        reader.onComplete();
      }
    }

    @Override
    public void cancel() {
      cancels.incrementAndGet();
    }
  }
}
