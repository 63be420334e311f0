package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.runtime.HandlerChangeTracker;
import io.nowbridge.impl.runtime.HandlerRun;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.store.Backpressure;
import io.nowbridge.impl.store.Durability;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.StreamSource;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * Runs the application's functions on their loops, and sends their results. Used under the lock.
 *
 * <p>To know whether a call has changed anything, each handler runs on a duplicate of its Vert.x
 * context, which its futures and timers return to. A change that is made on no such context counts
 * for every call that is running at the time.
 */
public final class FunctionRunner {
  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final ValueConverter bindings;
  private final PendingRequests requests;
  private final HandlerChangeTracker handlerTracker;
  private final Durability durability;
  private final Backpressure pressure;
  private final StreamTable streams;
  private final LongAdder running = new LongAdder();

  public FunctionRunner(
      NodeContext nodeContext,
      ValueConverter bindings,
      PendingRequests requests,
      HandlerChangeTracker handlerTracker,
      Durability durability,
      Backpressure pressure,
      StreamTable streams) {
    this.nodeContext = nodeContext;
    this.guard = nodeContext.guard();
    this.bindings = bindings;
    this.requests = requests;
    this.handlerTracker = handlerTracker;
    this.durability = durability;
    this.pressure = pressure;
    this.streams = streams;
  }

  public int running() {
    return running.intValue();
  }

  public void run(NowFunction function, Loop loop, Path path, Invocation arrived) {
    Invocation call = arrived.within(arrived.trace().serving());
    running.increment();
    call.dispatcher()
        .dispatch(
            loop,
            () -> {
              HandlerRun handlerRun = handlerTracker.begin();
              loop.runAs(handlerRun, () -> start(function, loop, path, call, handlerRun));
            });
  }

  /** Runs on the function's loop, without the lock. */
  private void start(
      NowFunction function, Loop loop, Path path, Invocation call, HandlerRun handlerRun) {
    assert LockAssertions.isFree();
    Future<@Nullable Object> result;
    ServerCall given = new ServerCall(guard, bindings, loop, path, call);
    Runnable leaveSpan = call.trace().enter();
    try {
      result = CallResults.toFuture(function.apply(given));
    } catch (Throwable e) {
      result = Future.failedFuture(e);
    } finally {
      leaveSpan.run();
    }
    if (result.isComplete()) {
      report(result, given, (value, error) -> finishAtOnce(call, handlerRun, value, error));
      return;
    }
    Future<@Nullable Object> awaited = result;
    ResultCallback finishOrGiveUp =
        (value, error) -> {
          if (!awaited.isComplete()) {
            call.cancellation().cancel();
          }
          finish(call, handlerRun, value, error);
        };
    String id =
        guard.get(
            () -> {
              noteProducer(call, handlerRun);
              return requests.add("", nodeContext.now() + call.timeout(), true, finishOrGiveUp);
            });
    // Even if the call has failed by then, a stream that comes late has to be let go.
    ResultCallback settle =
        id == null
            ? (value, error) -> {}
            : (value, error) -> guard.run(() -> requests.settle(id, value, error));
    result.onComplete(done -> report(done, given, settle));
  }

  /** Runs without the lock, and only shares it if the answer need wait for nothing. */
  private void finishAtOnce(
      Invocation call,
      HandlerRun handlerRun,
      @Nullable Object value,
      @Nullable NowException error) {
    boolean finished =
        !mustWait(call, handlerRun)
            && guard.share(
                () ->
                    !(handlerRun.hasChanged() && pressure.isHigh())
                        && call.dispatcher().answerInPlace(() -> answer(call, value, error)));
    if (!finished) {
      guard.run(() -> finish(call, handlerRun, value, error));
    }
  }

  private void finish(
      Invocation call,
      HandlerRun handlerRun,
      @Nullable Object value,
      @Nullable NowException failure) {
    noteProducer(call, handlerRun);
    if (mustWait(call, handlerRun)) {
      durability.whenSafe(() -> answer(call, value, failure));
    } else {
      answer(call, value, failure);
    }
  }

  /** A call that changed nothing has nothing to lose with this node, and is answered at once. */
  private boolean mustWait(Invocation call, HandlerRun handlerRun) {
    return handlerTracker.finish(handlerRun) && call.isAwaited();
  }

  /** A call counts as running until now, or a drain could stop the node before it is answered. */
  private void answer(Invocation call, @Nullable Object value, @Nullable NowException failure) {
    running.decrement();
    call.settle(value, failure == null ? null : ErrorCodes.afterRunning(failure));
  }

  private void noteProducer(Invocation call, HandlerRun handlerRun) {
    if (handlerRun.hasChanged() && call.caller() != null) {
      pressure.producedBy(call.caller().id);
    }
  }

  private void report(AsyncResult<@Nullable Object> result, ServerCall given, ResultCallback to) {
    Invocation call = given.invocation;
    Path path = given.path;
    Object value = null;
    Throwable failure = result.cause();
    StreamSource producer = StreamSource.of(result.result());
    given.isOver = producer == null;
    try {
      if (producer != null) {
        OutgoingStream stream =
            new OutgoingStream(guard, bindings, producer, given.loop, path, call.cancellation());
        stream.listen();
        value = guard.get(() -> streams.add(stream, call));
      } else if (failure == null && call.answer() != null) {
        value = bindings.encodeResult(result.result());
      }
    } catch (Throwable e) {
      // Encoding runs the application's getters.
      failure = e;
    }
    NowException error = failure == null ? null : CallResults.toError(failure, path);
    to.settle(value, error);
  }
}
