package io.nowbridge.client;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.Remote;
import io.nowbridge.RemoteFunction;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A Java client on a link that stays up. */
class CallsTest extends WithServer {
  record Order(String item, Instant due) {}

  interface Shop {
    Future<List<Order>> place(Client caller, Order order);
  }

  interface Buyer {
    @Remote("confirm")
    Future<Boolean> ask(String item);
  }

  @Test
  void valuesSetBeforeConnectingAreSeenByOnConnect() {
    server.onConnect(c -> c.now().set("greeting", "Hi " + c.now().get("me.name", String.class)));
    NowClient client = create(options());
    client.now().set("me.name", "Ada");
    await(client.connect());
    eventually(() -> assertThat(client.now().get("greeting", String.class)).isEqualTo("Hi Ada"));
    assertThat(await(server.everyone().members())).containsExactly(client.id());
    expectEvents("ready");
  }

  @Test
  void aWriteIsSeenByTheNextCallAndItsChangeByTheResult() {
    server
        .everyone()
        .now()
        .define(
            "bump",
            call -> {
              int seen = call.client().now().get("k", int.class);
              call.client().now().set("k", seen + 1);
              return seen;
            });
    NowClient client = connected();
    client.now().set("k", 1);
    assertThat(await(client.now().call("bump", int.class))).isEqualTo(1);
    assertThat(client.now().get("k", int.class)).isEqualTo(2);
  }

  @Test
  void groupVariablesComeAndGoAndAreWatched() {
    NowClient client = connected();
    List<String> topics = new CopyOnWriteArrayList<>();
    client.watch("room.topic", v -> topics.add("" + client.now().get("room.topic", String.class)));
    await(server.group("g").add(client.id()));
    server.everyone().now().set("other", 1);
    server.group("g").now().set("room", Map.of("topic", "cats"));
    server.group("g").now().set("room.topic", "dogs");
    eventually(() -> assertThat(topics).endsWith("dogs"));
    await(server.removeGroup("g"));
    eventually(() -> assertThat(topics).containsExactly("cats", "dogs", "null"));
    assertThat(client.now().get("", JsonObject.class)).isEqualTo(JsonObject.of("other", 1));
  }

  @Test
  void editsReachTheServerAndAnArrayOnlyHasItsItemsReplaced() {
    NowClient client = connected();
    client.now().set("a", Map.of("list", List.of(1, 2), "gone", true));
    client.now().set("a.list.1", null);
    client.now().remove("a.gone");
    assertThat(failure(client.now().set("a.list.2", 3)).code()).isEqualTo("bad_argument");
    assertThat(failure(client.now().remove("a.list.0")).code()).isEqualTo("bad_argument");
    assertThat(failure(client.now().set("core", 1)).code()).isEqualTo("bad_argument");
    await(client.now().call("echo", Void.class));
    assertThat(await(server.client(client.id())).now().get("a", JsonObject.class))
        .isEqualTo(client.now().get("a", JsonObject.class))
        .hasToString("{\"list\":[1,null]}");
  }

  @Test
  void aRefusedWriteIsReportedAndReverts() {
    server.readOnly("role").everyone().now().set("role", "guest");
    NowClient client = connected().onError(error -> events.add(error.code()));
    client.now().set("role", "admin");
    expectEvents("ready", "forbidden");
    eventually(() -> assertThat(client.now().get("role", String.class)).isEqualTo("guest"));
  }

  @Test
  void typedCallsGoBothWays() {
    Shop shop =
        (caller, order) ->
            caller.now().as(Buyer.class).ask(order.item()).map(yes -> yes ? List.of(order) : null);
    server.everyone().now().expose("", Shop.class, shop);
    NowClient client = connected();
    client.now().expose("", Buyer.class, item -> Future.succeededFuture(item.equals("tea")));
    standing = 1;
    Order tea = new Order("tea", Instant.ofEpochMilli(5));
    assertThat(await(client.now().as(Shop.class).place(null, tea))).containsExactly(tea);
  }

  @Test
  void errorsKeepTheirCodeAndOnlyANowExceptionItsMessage() {
    NowClient client = connected();
    client
        .now()
        .define(
            "fail",
            call -> {
              throw call.arg(0, boolean.class)
                  ? new NowException("mine", "Shown")
                  : new IllegalStateException("secret");
            });
    standing = 1;
    assertThat(failure(client.now().call("nothing", Object.class)).code())
        .isEqualTo("no_such_function");
    assertThat(failure(client.now().call("echo", int.class, "1")).code()).isEqualTo("bad_argument");
    Client seen = await(server.client(client.id()));
    assertThat(failure(seen.now().call("fail", Void.class, true)))
        .returns("mine", NowException::code)
        .hasMessage("Shown");
    assertThat(failure(seen.now().call("fail", Void.class, false)))
        .returns("internal", NowException::code)
        .hasMessage("Internal error");
  }

  @Test
  void aCallWithNoAnswerTimesOut() {
    Promise<Void> late = Promise.promise();
    server.everyone().now().define("hang", call -> late.future());
    Future<Void> call =
        connected().now().withTimeout(Duration.ofMillis(300)).call("hang", Void.class);
    assertThat(failure(call).code()).isEqualTo("timeout");
    late.complete();
  }

  @Test
  void aCallbackExpiresUnlessItIsKept() {
    List<RemoteFunction> given = new CopyOnWriteArrayList<>();
    server.everyone().now().define("hold", call -> given.add(call.callback(0).keep()));
    server.everyone().now().define("lend", call -> given.add(call.callback(0)));
    NowClient client = connected();
    NowFunction twice = call -> 2 * call.arg(0, int.class);
    await(client.now().call("hold", Void.class, twice));
    await(client.now().call("lend", Void.class, twice));
    eventually(() -> assertThat(client.stats().getInteger("callbacks")).isEqualTo(1));
    assertThat(await(given.get(0).call(int.class, 4))).isEqualTo(8);
    assertThat(failure(given.get(1).call(int.class, 4)).code()).isEqualTo("expired");
    given.get(0).release();
  }

  @Test
  void aFunctionInAResultCanBeCalledKeptAndReleased() {
    server.everyone().now().define("adder", c -> (NowFunction) call -> call.arg(0, int.class) + 1);
    NowClient client = connected();
    RemoteFunction add = await(client.now().call("adder", RemoteFunction.class)).keep();
    RemoteFunction unkept = await(client.now().call("adder", RemoteFunction.class));
    eventually(() -> assertThat(serverCallbacks()).isEqualTo(1));
    assertThat(failure(unkept.call(int.class, 1)).code()).isEqualTo("expired");
    assertThat(await(add.call(int.class, 1))).isEqualTo(2);
    add.release();
    eventually(() -> assertThat(serverCallbacks()).isZero());
    assertThat(failure(add.call(int.class, 1)).code()).isEqualTo("expired");
  }

  @Test
  void theClientsOwnFunctionsCanBeCalledHereEvenAfterARoundTrip() {
    NowClient client = connected();
    NowFunction path = call -> "<" + call.path() + ">";
    client.now().define("a.b", path);
    assertThat(await(client.now().call("a.b", String.class))).isEqualTo("<a.b>");
    RemoteFunction back = await(client.now().call("echo", RemoteFunction.class, path));
    assertThat(await(back.call(String.class))).isEqualTo("<>");
    client.now().remove("a");
  }

  @Test
  void forwardMakesAFunctionOfALocalConsumer() {
    vertx.eventBus().<String>consumer("shout", message -> message.reply(message.body() + "!"));
    NowClient client = connected();
    client.now().forward("shout", "shout");
    standing = 1;
    await(client.now().call("echo", Void.class));
    assertThat(await(await(server.client(client.id())).now().call("shout", String.class, "hi")))
        .isEqualTo("hi!");
  }

  @Test
  void largeTextArrivesIntactAndTooMuchCostsNoConnection() {
    NowClient client = connected();
    for (int bytes : new int[] {65_535, 65_537, 900_000}) {
      String text = "x".repeat(bytes % 4) + "😀".repeat(bytes / 4);
      assertThat(await(client.now().call("echo", String.class, text))).isEqualTo(text);
    }
    String huge = "x".repeat(MAX_MESSAGE_SIZE);
    assertThat(failure(client.now().call("echo", String.class, huge)).code())
        .isEqualTo("too_large");
    assertThat(failure(client.now().set("big", huge)).code()).isEqualTo("too_large");
    assertThat(client.now().get("big", String.class)).isNull();
    assertThat(await(client.now().call("echo", Object.class, nested(64)))).isEqualTo(nested(64));
    assertThat(failure(client.now().call("echo", Object.class, nested(65))).code())
        .isEqualTo("too_large");
    expectEvents("ready");
  }

  @Test
  void whatWasQueuedBeforeTheLimitsWereKnownIsCheckedToo() {
    NowClient client = create(options()).onError(e -> events.add(e.code()));
    client.now().set("long", "x".repeat(2 * MAX_MESSAGE_SIZE));
    client.now().set("deep", nested(64));
    Future<String> huge = client.now().call("echo", String.class, "x".repeat(MAX_MESSAGE_SIZE));
    Future<String> small = client.now().call("echo", String.class, "x");
    client.connect();
    assertThat(failure(huge).code()).isEqualTo("too_large");
    assertThat(await(small)).isEqualTo("x");
    assertThat(client.now().get("", JsonObject.class)).isEmpty();
    expectEvents("too_large", "too_large", "ready");
  }

  @Test
  void callsFromManyThreadsEachGetTheirOwnAnswer() {
    NowClient client = connected();
    List<Future<Integer>> answers =
        IntStream.range(0, 2_000)
            .parallel()
            .mapToObj(n -> client.now().call("echo", int.class, n))
            .toList();
    assertThat(await(Future.all(answers)).<Integer>list())
        .isEqualTo(IntStream.range(0, 2_000).boxed().toList());
  }

  private int serverCallbacks() {
    return server.stats().getJsonObject("tables").getInteger("callbacks");
  }

  private static Object nested(int depth) {
    return depth == 0 ? "leaf" : List.of(nested(depth - 1));
  }
}
