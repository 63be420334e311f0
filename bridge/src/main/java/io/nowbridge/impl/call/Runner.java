package io.nowbridge.impl.call;

import io.nowbridge.Interceptor;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.Bindings;
import io.nowbridge.impl.app.Registry;
import io.nowbridge.impl.runtime.Activities;
import io.nowbridge.impl.runtime.Activity;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Dispatcher;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.Requests;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.store.Keeper;
import io.nowbridge.impl.store.Pressure;
import io.nowbridge.impl.value.Producer;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Runs the application's functions on their loops, and answers for them. Used under the lock. */
public final class Runner {
  private final Basics basics;
  private final Turns turns;
  private final Bindings bindings;
  private final Requests requests;
  private final Activities activities;
  private final Keeper keeper;
  private final Pressure pressure;
  private final Streams streams;
  private final LongAdder running = new LongAdder();

  public Runner(
      Basics basics,
      Bindings bindings,
      Requests requests,
      Activities activities,
      Keeper keeper,
      Pressure pressure,
      Streams streams) {
    this.basics = basics;
    this.turns = basics.turns();
    this.bindings = bindings;
    this.requests = requests;
    this.activities = activities;
    this.keeper = keeper;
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
              Activity activity = activities.begin();
              loop.runAs(activity, () -> start(function, loop, path, call, activity));
            });
  }

  /** Runs the interceptors in turn, and {@code last} if they all go on. */
  public void intercept(
      List<Registry.Item<Interceptor>> interceptors,
      Path path,
      Invocation call,
      Dispatcher later,
      Consumer<Invocation> last) {
    if (interceptors.isEmpty()) {
      last.accept(call);
      return;
    }
    List<Registry.Item<Interceptor>> rest = interceptors.subList(1, interceptors.size());
    Supplier<Future<Object>> next =
        () ->
            bindings.await(
                answer -> intercept(rest, path, call.then(answer, later), later, last),
                Object.class);
    Registry.Item<Interceptor> first = interceptors.get(0);
    run(bound -> first.value().intercept(bound, next), first.scope().loop, path, call);
  }

  /** Runs on the function's loop, without the lock. */
  private void start(
      NowFunction function, Loop loop, Path path, Invocation call, Activity activity) {
    Future<@Nullable Object> result;
    ServerCall given = new ServerCall(turns, bindings, loop, path, call);
    Runnable leaveSpan = call.trace().enter();
    try {
      result = Results.toFuture(function.apply(given));
    } catch (Throwable e) {
      result = Future.failedFuture(e);
    } finally {
      leaveSpan.run();
    }
    if (result.isComplete()) {
      report(result, given, (value, error) -> finishAtOnce(call, activity, value, error));
      return;
    }
    Future<@Nullable Object> awaited = result;
    Answer finishOrGiveUp =
        (value, error) -> {
          if (!awaited.isComplete()) {
            call.cancellation().cancel();
          }
          finish(call, activity, value, error);
        };
    String id =
        turns.get(
            () -> {
              noteProducer(call, activity);
              return requests.add("", basics.now() + call.timeout(), true, finishOrGiveUp);
            });
    // Even if the call has failed by then, a stream that comes late has to be let go.
    Answer settle =
        id == null
            ? (value, error) -> {}
            : (value, error) -> turns.run(() -> requests.settle(id, value, error));
    result.onComplete(done -> report(done, given, settle));
  }

  /** Runs without the lock, and only shares it if the answer need wait for nothing. */
  private void finishAtOnce(
      Invocation call, Activity activity, @Nullable Object value, @Nullable NowException error) {
    boolean finished =
        !mustWait(call, activity)
            && turns.share(
                () ->
                    !(activity.hasChanged() && pressure.isHigh())
                        && call.dispatcher().answerInPlace(() -> answer(call, value, error)));
    if (!finished) {
      turns.run(() -> finish(call, activity, value, error));
    }
  }

  private void finish(
      Invocation call, Activity activity, @Nullable Object value, @Nullable NowException failure) {
    noteProducer(call, activity);
    if (mustWait(call, activity)) {
      keeper.whenSafe(() -> answer(call, value, failure));
    } else {
      answer(call, value, failure);
    }
  }

  /** A call that changed nothing has nothing to lose with this node, and is answered at once. */
  private boolean mustWait(Invocation call, Activity activity) {
    return activities.finish(activity) && call.isAwaited();
  }

  /** A call counts as running until now, or a drain could stop the node before it is answered. */
  private void answer(Invocation call, @Nullable Object value, @Nullable NowException failure) {
    running.decrement();
    call.settle(value, failure == null ? null : Errors.afterRunning(failure));
  }

  private void noteProducer(Invocation call, Activity activity) {
    if (activity.hasChanged() && call.caller() != null) {
      pressure.producedBy(call.caller().id);
    }
  }

  private void report(AsyncResult<@Nullable Object> result, ServerCall given, Answer to) {
    Invocation call = given.invocation;
    Path path = given.path;
    Object value = null;
    Throwable failure = result.cause();
    Producer producer = Producer.of(result.result());
    given.isOver = producer == null;
    try {
      if (producer != null) {
        Outflow flow =
            new Outflow(turns, bindings, producer, given.loop, path, call.cancellation());
        flow.listen();
        value = turns.get(() -> streams.add(flow, call));
      } else if (failure == null && call.answer() != null) {
        value = bindings.encodeResult(result.result());
      }
    } catch (Throwable e) {
      // Encoding runs the application's getters.
      failure = e;
    }
    NowException error = failure == null ? null : Results.toError(failure, path);
    to.settle(value, error);
  }
}
