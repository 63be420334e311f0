package io.nowbridge.impl.call;

import static io.nowbridge.support.RawClient.path;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.WithNode;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.ThreadingModel;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class InterceptorChainTest extends WithNode {
  private final List<Object> seen = new CopyOnWriteArrayList<>();
  private final NowFunction note =
      call -> {
        seen.add(call.arg(0, Object.class));
        return seen.size();
      };
  private RawClient client;

  @BeforeEach
  void defineAndConnect() throws Exception {
    start();
    await(server.everyone().now().define("note", note));
    client = connect();
  }

  @Test
  void aFunctionRunsRightAfterItsInterceptorsHaveReturned() throws Exception {
    server.intercept(
        (call, next) -> {
          Vertx.currentContext().runOnContext(v -> seen.add("the loop's next task"));
          Future<Object> result = next.get().andThen(done -> seen.add("outer has the result"));
          seen.add("outer returns");
          return result;
        });
    server.intercept(
        (call, next) -> {
          Future<Object> result = next.get().map(value -> "got " + value);
          seen.add("inner returns");
          return result;
        });

    assertThat(client.call("note", "function")).isEqualTo("got 3");
    eventually(
        () ->
            assertThat(seen)
                .containsExactly(
                    "outer returns",
                    "inner returns",
                    "function",
                    "outer has the result",
                    "the loop's next task"));
  }

  @ParameterizedTest
  @EnumSource(names = {"EVENT_LOOP", "WORKER"})
  void callsStayInOrderWhenSomeAreForAnotherThread(ThreadingModel model) throws Exception {
    server.intercept((call, next) -> next.get());
    await(
        vertx.deployVerticle(
            context ->
                NowServer.start(vertx).compose(it -> it.everyone().now().define("far", note)),
            new DeploymentOptions().setThreadingModel(model)));
    List<Integer> numbers = IntStream.range(0, 60).boxed().toList();

    client.wire.send(
        numbers.stream()
            .map(i -> client.callLine(path(i % 3 == 1 ? "far" : "note"), i))
            .collect(joining()));
    for (int i = 0; i < numbers.size(); i++) {
      assertThat(RawClient.outcome(client.answer())).isEqualTo("ok");
    }

    assertThat(seen).isEqualTo(numbers);
  }

  @Test
  void anInterceptorMayGoOnTwiceOrLater() throws Exception {
    server.intercept(
        (call, next) ->
            Future.all(next.get(), next.get(), vertx.timer(1).compose(due -> next.get()))
                .map(all -> all.list()));

    assertThat(client.call("note", "x")).hasToString("[1,2,3]");
  }

  @Test
  void aFunctionThatWasLetThroughRunsEvenIfItsInterceptorThenThrows() throws Exception {
    server.intercept(
        (call, next) -> {
          var unused = next.get();
          throw new NowException("too_late", "No");
        });

    assertThat(client.attempt(path("note"), "x")).isEqualTo("too_late");
    eventually(() -> assertThat(seen).containsExactly("x"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"throws", "fails", "failsLater", "outerFails"})
  void aCallThatWasRefusedCannotBeLetThroughLater(String how) throws Exception {
    NowException refusal = new NowException("forbidden", "The check took too long");
    Promise<Void> check = Promise.promise();
    Promise<Object> lateResult = Promise.promise();
    server.intercept(
        (call, next) -> {
          Future<Object> inner = next.get();
          return how.equals("outerFails") ? Future.failedFuture(refusal) : inner;
        });
    server.intercept(
        (call, next) -> {
          Future<Object> checked = check.future().compose(ok -> next.get()).andThen(lateResult);
          return switch (how) {
            case "throws" -> throw refusal;
            case "fails" -> Future.failedFuture(refusal);
            case "failsLater" -> vertx.timer(1).compose(due -> Future.failedFuture(refusal));
            default -> checked;
          };
        });
    assertThat(client.attempt(path("note"), "x")).isEqualTo("forbidden");

    check.complete();

    assertThat(await(lateResult.future().otherwise(cause -> ((NowException) cause).code())))
        .isEqualTo("not_sent");
    assertThat(seen).isEmpty();
  }

  @Test
  void anInterceptorMayTryAgainAfterAnInnerOneHasRefused() throws Exception {
    AtomicInteger tries = new AtomicInteger();
    server.intercept((call, next) -> next.get().recover(cause -> next.get()));
    server.intercept(
        (call, next) ->
            tries.incrementAndGet() == 1
                ? Future.failedFuture(new NowException("busy", "Not yet"))
                : next.get());

    assertThat(client.call("note", "x")).isEqualTo(1);
  }

  @Test
  void anInterceptorGetsLateResultsAndFailures() throws Exception {
    server.intercept(
        (call, next) -> next.get().otherwise(cause -> ((NowException) cause).code() + " caught"));
    await(server.everyone().now().define("slow", call -> vertx.timer(1).map("done")));
    await(server.everyone().now().define("write", call -> call.client().now().set("x", 1)));
    await(
        server
            .everyone()
            .now()
            .define(
                "fail",
                call -> {
                  throw new NowException("broken", "No");
                }));

    assertThat(client.call("slow")).isEqualTo("done");
    assertThat(client.call("write")).isNull();
    assertThat(client.call("fail")).isEqualTo("broken caught");
  }

  @Test
  void aFunctionThatItsInterceptorTakesAwayDoesNotRun() throws Exception {
    await(server.group("staff").now().define("secret", note));
    await(server.group("staff").add(client.id()));
    server.intercept(
        (call, next) -> {
          var unused = server.group("staff").remove(call.client().id());
          return next.get();
        });

    assertThat(client.attempt(path("secret"), "x")).isEqualTo("no_such_function");
    assertThat(seen).isEmpty();
    await(server.removeGroup("staff"));
  }
}
