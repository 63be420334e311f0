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
  private int running;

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
    return running;
  }

  public void run(NowFunction function, Loop loop, Path path, Invocation call) {
    running++;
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
    try {
      result = Results.toFuture(function.apply(given));
    } catch (Throwable e) {
      result = Future.failedFuture(e);
    }
    Answer finish = (value, error) -> finish(call, activity, value, error);
    if (result.isComplete()) {
      report(result, given, finish);
      return;
    }
    Future<@Nullable Object> awaited = result;
    Answer finishOrGiveUp =
        (value, error) -> {
          if (!awaited.isComplete()) {
            call.cancellation().cancel();
          }
          finish.settle(value, error);
        };
    String id =
        turns.get(
            () -> {
              noteProducer(call, activity);
              return requests.add("", basics.now() + call.timeout(), true, finishOrGiveUp);
            });
    // Even if the call has failed by then, a stream that comes late has to be let go.
    Answer settle =
        id == null ? (value, error) -> {} : (value, error) -> requests.settle(id, value, error);
    result.onComplete(done -> report(done, given, settle));
  }

  private void finish(
      Invocation call, Activity activity, @Nullable Object value, @Nullable NowException failure) {
    noteProducer(call, activity);
    NowException error = failure == null ? null : Errors.afterRunning(failure);
    // It counts as running until it is answered, or a drain could stop the node before that.
    Runnable answer =
        () -> {
          running--;
          call.settle(value, error);
        };
    // A call that changed nothing has nothing to lose with this node, and is answered at once.
    if (activities.finish(activity) && call.answer() != null) {
      keeper.whenSafe(answer);
    } else {
      answer.run();
    }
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
    Object encoded = value;
    NowException error = failure == null ? null : Results.toError(failure, path);
    turns.run(() -> to.settle(encoded, error));
  }
}
