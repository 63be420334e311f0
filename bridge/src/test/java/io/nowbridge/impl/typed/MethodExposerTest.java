package io.nowbridge.impl.typed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.Remote;
import io.nowbridge.impl.value.BoundCall;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.FakeFunctions;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

@SuppressWarnings({"UnusedMethod", "UnusedVariable", "EffectivelyPrivate"}) // Called by reflection.
class MethodExposerTest {
  private static final Vertx VERTX = Vertx.vertx();
  private static final Client ADA =
      (Client)
          Proxy.newProxyInstance(
              Client.class.getClassLoader(), new Class<?>[] {Client.class}, (p, m, a) -> "ada");

  record Point(int x, int y) {}

  interface Store<T> {
    @Remote("put")
    String save(List<T> items);

    boolean slow();

    default String describe() {
      return "a store";
    }

    @Override
    String toString();

    static void helper() {}
  }

  private static class Points implements Store<Point> {
    @Override
    public String save(List<Point> items) {
      return "x=" + items.get(0).x();
    }

    @Override
    @Remote(blocking = true)
    public boolean slow() {
      return Context.isOnWorkerThread();
    }

    @Remote
    String greet(Client caller, String word) {
      return word + " " + caller.id();
    }

    @Remote
    private Future<Integer> sum(int first, int... more) {
      return Future.succeededFuture(first + IntStream.of(more).sum());
    }

    @Remote
    CompletionStage<Object> fail(boolean own) {
      return CompletableFuture.supplyAsync(
          () -> {
            throw own ? new NowException("mine", "Shown") : new IllegalStateException("secret");
          });
    }

    public void hidden() {}

    @Override
    public String toString() {
      return "points";
    }
  }

  private final Map<String, NowFunction> marked = MethodExposer.annotated(VERTX, new Points());

  @AfterAll
  static void close() {
    VERTX.close().await();
  }

  @Test
  void onlyMarkedMethodsAreExposed() {
    assertThat(marked).containsOnlyKeys("put", "slow", "greet", "sum", "fail");
  }

  @Test
  void anInterfaceExposesItsOwnInstanceMethodsAndNoOthers() throws Exception {
    interface PointStore extends Store<Point> {}
    class Both extends Points implements PointStore {}
    Map<String, NowFunction> functions =
        MethodExposer.ofInterface(VERTX, PointStore.class, new Both());
    assertThat(functions).containsOnlyKeys("put", "slow", "describe");
    assertThat(call(functions, "put", List.of(Map.of("x", 4, "y", 5)))).isEqualTo("x=4");
    assertThat(call(functions, "slow")).isEqualTo(true);
  }

  @Test
  void genericsTheCallerAndVarargsAreBound() throws Exception {
    assertThat(call(marked, "put", List.of(Map.of("x", 1, "y", 2)))).isEqualTo("x=1");
    assertThat(call(marked, "greet", "hi", "ignored")).isEqualTo("hi ada");
    assertThat(call(marked, "sum", 1)).isEqualTo(1);
    assertThat(call(marked, "sum", 1, 2, 3)).isEqualTo(6);
  }

  @Test
  void aBlockingMethodRunsOnAWorker() throws Exception {
    assertThat(call(marked, "slow")).isEqualTo(true);
  }

  @Test
  void aWrongArgumentNamesTheFunctionThePositionAndTheType() {
    assertThat(error("sum", 1, 2, "3"))
        .returns("bad_argument", NowException::code)
        .hasMessage("Argument 3 of \"sum\": Expected int, but got text");
    assertThat(error("greet", 7)).hasMessageStartingWith("Argument 1 of \"greet\": Expected Str");
    assertThat(error("sum")).hasMessageEndingWith("but got null");
  }

  @Test
  void onlyANowExceptionReachesTheCaller() {
    assertThat(error("fail", true)).returns("mine", NowException::code).hasMessage("Shown");
    assertThat(error("fail", false))
        .returns("internal", NowException::code)
        .hasMessage("Internal error");
  }

  @Test
  void anObjectThatCannotBeExposedIsRefusedWithTheReason() {
    class Overloaded {
      @Remote
      void f(int number) {}

      @Remote
      void f(String text) {}
    }
    class Reserved {
      @Remote
      void ready() {}
    }
    class Static {
      @Remote
      static void f() {}
    }
    Map.of(
            new Overloaded(), "overloads the function f",
            new Reserved(), "reserved name ready",
            new Static(), "static",
            new Object(), "no method marked @Remote")
        .forEach(
            (target, reason) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(() -> MethodExposer.annotated(VERTX, target))
                    .withMessageContaining(reason));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> MethodExposer.ofInterface(VERTX, Points.class, new Points()))
        .withMessageContaining("not an interface");
  }

  private NowException error(String name, Object... args) {
    return CallResults.toError(catchThrowable(() -> call(marked, name, args)), name);
  }

  private static Object call(Map<String, NowFunction> functions, String name, Object... args)
      throws Exception {
    BoundCall call =
        new BoundCall(new Values(new FakeFunctions(), 64), Path.of(name), Arrays.asList(args)) {
          @Override
          public Client client() {
            return ADA;
          }

          @Override
          public boolean hasClient() {
            return true;
          }
        };
    return CallResults.toFuture(functions.get(name).apply(call)).await(30, TimeUnit.SECONDS);
  }
}
