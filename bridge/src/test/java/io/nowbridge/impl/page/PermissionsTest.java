package io.nowbridge.impl.page;

import static io.nowbridge.support.RawClient.function;
import static io.nowbridge.support.RawClient.path;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowOptions;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.WithNode;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PermissionsTest extends WithNode {
  private final AtomicInteger runs = new AtomicInteger();
  private final NowFunction counted = call -> runs.incrementAndGet();

  /** The page's copy of a key after the last state, which must have covered that key. */
  private static Object reverted(RawClient client, String key) {
    List<JsonArray> states = client.heard("state");
    JsonArray last = states.get(states.size() - 1);
    assertThat(last.getJsonArray(3)).contains(key);
    return last.getJsonObject(2).getValue(key);
  }

  private Object stored(RawClient client, String path) throws Exception {
    return serverSide(client).now().get(path, Object.class);
  }

  @Test
  void aReadOnlyPathRefusesWritesAtAboveAndBelowIt() throws Exception {
    start();
    server.readOnly("game.scores");
    JsonObject game = JsonObject.of("scores", JsonArray.of(1, 2));
    await(server.everyone().now().set("game", game));
    RawClient client = connect();

    for (String path : List.of("game.scores", "game", "game.scores.0")) {
      assertThat(client.set(path, 9)).as(path).isEqualTo("forbidden");
      assertThat(reverted(client, "game")).isEqualTo(game);
    }
    assertThat(client.write("del", path("game"))).isEqualTo("forbidden");
    assertThat(client.write("splice", path("game.scores"), 0, 1, List.of())).isEqualTo("forbidden");
    assertThat(serverSide(client).now().get("game", JsonObject.class)).isEqualTo(game);
    assertThat(client.set("game.nickname", "Ada")).isEqualTo("ok");
  }

  @Test
  void aWriteThatDoesNotFitTheServersArrayIsRefused() throws Exception {
    start();
    RawClient client = connect();
    assertThat(client.set("list", List.of(1))).isEqualTo("ok");
    assertThat(client.set("list.3", 2)).isEqualTo("bad_argument");
    assertThat(client.write("splice", path("list"), 1, 1, List.of())).isEqualTo("bad_argument");
  }

  @Test
  void aRefusalInAHelloIsReportedAfterManyWritesThatPass() throws Exception {
    start();
    server.readOnly("role");
    List<Object> writes =
        Stream.concat(IntStream.range(0, 150).mapToObj(i -> "key" + i), Stream.of("role"))
            .<Object>map(key -> List.of(path(key), 1))
            .toList();
    RawClient client = open().start(JsonObject.of("writes", writes));
    assertThat(client.call("echo", 1)).isEqualTo(1);
    assertThat(client.heard("refused")).hasSize(1);
  }

  @Test
  void theWritesOfAHelloAreCheckedLikeAnyOthers() throws Exception {
    start();
    server.readOnly("role");
    server.validate("age", write -> write.value(Integer.class));
    List<Object> writes =
        List.of(
            List.of(path("role"), "admin"),
            List.of(path("age"), "old"),
            List.of(path("echo"), function(1)),
            List.of(path("name"), "Ada"));
    RawClient client = open().start(JsonObject.of("writes", writes));

    assertThat(client.call("echo", 1)).isEqualTo(1);
    assertThat(client.heard("refused")).hasSize(3);
    assertThat(stored(client, "role")).isNull();
    assertThat(stored(client, "age")).isNull();
    assertThat(stored(client, "name")).isEqualTo("Ada");
  }

  @Test
  void aPageCannotReplaceOrRemoveAServerFunction() throws Exception {
    start();
    await(server.everyone().now().define("api.count", counted));
    RawClient client = connect();

    for (String path : List.of("api.count", "api", "api.count.below")) {
      assertThat(client.set(path, function(1))).as(path).isEqualTo("forbidden");
      assertThat(client.write("del", path(path))).as(path).isEqualTo("forbidden");
      assertThat(reverted(client, "api")).hasToString("{\"count\":{\"$server\":true}}");
    }
    assertThat(client.call("api.count")).isEqualTo(1);
  }

  @Test
  void aPageCannotShadowAServerFunctionByWritingFirst() throws Exception {
    start();
    RawClient client = connect();
    assertThat(client.set("audit", function(1))).isEqualTo("ok");
    assertThat(client.set("tools", 5)).isEqualTo("ok");
    await(server.group("staff").now().define("audit", counted));
    await(server.group("staff").now().define("tools.audit", counted));
    await(server.group("staff").add(client.id()));

    server.group("staff").now().send("audit");
    server.group("staff").now().send("tools.audit");
    eventually(() -> assertThat(runs).hasValue(2));
    await(server.removeGroup("staff"));
  }

  @Test
  void aValidatorSeesTheResultOfEveryKindOfWrite() throws Exception {
    start();
    server.validate(
        "profile.tags",
        write -> {
          JsonArray tags = write.value(JsonArray.class);
          if (tags == null || tags.contains("admin")) {
            throw new NowException("bad_tags", "Pick other tags");
          }
        });
    RawClient client = connect();
    JsonObject profile = JsonObject.of("tags", JsonArray.of("a"));
    assertThat(client.set("profile", profile)).isEqualTo("ok");

    List<String> admin = List.of("admin");
    assertThat(client.set("profile", JsonObject.of("tags", admin))).isEqualTo("bad_tags");
    assertThat(client.set("profile.tags", admin)).isEqualTo("bad_tags");
    assertThat(client.set("profile.tags.0", "admin")).isEqualTo("bad_tags");
    assertThat(client.write("splice", path("profile.tags"), 1, 0, admin)).isEqualTo("bad_tags");
    assertThat(client.write("del", path("profile"))).isEqualTo("bad_tags");
    assertThat(reverted(client, "profile")).isEqualTo(profile);
    assertThat(serverSide(client).now().get("profile", JsonObject.class)).isEqualTo(profile);
  }

  @Test
  void withoutClientWriteOnlyFunctionsArrive() throws Exception {
    start(new NowOptions().setClientWrite(false));
    await(server.everyone().now().set("role", "guest"));
    RawClient client = connect();
    assertThat(client.set("name", "Ada")).isEqualTo("forbidden");
    assertThat(client.set("mixed", JsonObject.of("data", 1, "run", function(2))))
        .isEqualTo("forbidden");
    assertThat(client.set("role", function(3))).isEqualTo("forbidden");
    assertThat(client.set("role.below", function(4))).isEqualTo("forbidden");
    assertThat(stored(client, "role")).isEqualTo("guest");
    assertThat(client.set("receive", function(1))).isEqualTo("ok");
    assertThat(stored(client, "name")).isNull();
    assertThat(stored(client, "mixed.data")).isNull();

    server.everyone().now().send("receive", "hi");
    assertThat(client.expect("call").getJsonArray(5)).containsExactly("hi");
  }

  @Test
  void aPagesWriteReachesNobodyElse() throws Exception {
    start();
    await(server.everyone().now().set("shared", JsonObject.of("list", JsonArray.of(1))));
    RawClient writer = connect();
    RawClient other = connect();
    writer.write("splice", path("shared.list"), 0, 1, List.of("mine"));
    writer.set("shared.extra", "mine");
    other.call("echo");

    assertThat(other.heard.toString() + connect().heard).doesNotContain("mine");
    assertThat(server.everyone().now().get("shared", JsonObject.class))
        .hasToString("{\"list\":[1]}");
  }

  @Test
  void aGroupsValuesAndFunctionsAreForItsMembersOnly() throws Exception {
    start();
    await(server.group("staff").now().set("plans", "merger"));
    await(server.group("staff").now().define("count", counted));
    RawClient client = connect();
    assertThat(client.attempt(path("count"))).isEqualTo("no_such_function");
    assertThat(client.heard.toString()).doesNotContain("merger", "staff");

    await(server.group("staff").add(client.id()));
    assertThat(client.call("count")).isEqualTo(1);
    await(server.group("staff").remove(client.id()));
    assertThat(client.attempt(path("count"))).isEqualTo("no_such_function");
    await(server.removeGroup("staff"));
  }

  @Test
  void interceptorsWrapEachCallInOrderAndCanRefuseIt() throws Exception {
    start();
    List<String> seen = new CopyOnWriteArrayList<>();
    server.intercept(
        (call, next) -> {
          seen.add("enter " + call.path());
          return next.get().andThen(result -> seen.add("leave " + result.succeeded()));
        });
    server.intercept(
        (call, next) -> {
          if (call.path().startsWith("admin.") && !call.client().user().containsKey("admin")) {
            throw new NowException("forbidden", "Admins only");
          }
          return next.get();
        });
    await(server.everyone().now().define("admin.count", counted));
    RawClient client = connect();

    assertThat(client.attempt(path("admin.count"))).isEqualTo("forbidden");
    assertThat(seen).containsExactly("enter admin.count", "leave false");
    client.send("call", 0, path("admin.count"), List.of());
    client.call("echo");
    assertThat(runs).hasValue(0);

    serverSide(client).user().put("admin", true);
    assertThat(client.call("admin.count")).isEqualTo(1);
  }

  @Test
  void aCallOfAHandleIsInterceptedToo() throws Exception {
    start(new NowOptions().setClosureTimeout(1_000));
    await(server.everyone().now().define("give", call -> counted));
    server.intercept(
        (call, next) -> {
          if (call.path().isEmpty()) {
            throw new NowException("forbidden", "No callbacks");
          }
          return next.get();
        });
    RawClient client = connect();
    assertThat(client.attempt(handle(client.call("give")))).isEqualTo("forbidden");
    assertThat(runs).hasValue(0);
  }

  private static String handle(Object marker) {
    return ((JsonObject) marker).getString("$ref");
  }

  /** Handles that a page could make up from one that it has seen. */
  private static List<String> forgeries(String handle, String owner, long id) {
    String proof = handle.substring(handle.lastIndexOf('.') + 1);
    String prefix = owner + "." + id + ".";
    return List.of(prefix + proof, prefix + proof.charAt(0), prefix + "A".repeat(proof.length()));
  }

  @Test
  void aServerClosureThatWasNotGivenCannotBeCalled() throws Exception {
    start(new NowOptions().setClosureTimeout(3_000));
    await(server.everyone().now().define("give", call -> counted));
    await(server.everyone().now().define("giveOther", call -> (NowFunction) other -> null));
    RawClient ada = connect();
    RawClient eve = connect();
    String given = handle(ada.call("give"));
    String[] parts = given.split("\\.", -1);

    for (String forged :
        forgeries(handle(eve.call("giveOther")), parts[0], Long.parseLong(parts[1]))) {
      assertThat(eve.attempt(forged)).isIn("forbidden", "expired");
      eve.send("release", forged);
    }
    eve.call("echo");
    assertThat(runs).hasValue(0);
    assertThat(ada.attempt(given)).isEqualTo("ok");
  }

  @Test
  void anotherPagesFunctionThatWasNotGivenCannotBeCalled() throws Exception {
    start();
    await(
        server
            .everyone()
            .now()
            .define("callIt", call -> call.callback(0).call(Object.class, "trick")));
    RawClient ada = connect();
    RawClient eve = connect();
    ada.set("transfer", function(1));
    String givenOnPurpose = handle(ada.call("echo", function(2)));

    for (String forged : forgeries(givenOnPurpose, ada.id(), 1)) {
      assertThat(eve.attempt(forged, "trick")).isIn("forbidden", "expired");
      assertThat(eve.attempt(path("callIt"), JsonObject.of("$ref", forged)))
          .isIn("forbidden", "expired");
      eve.send("release", forged);
    }
    assertThat(eve.attempt(path("transfer"))).isEqualTo("no_such_function");
    eve.send("call", 0, givenOnPurpose, List.of("fair"));
    assertThat(ada.expect("call").getJsonArray(5)).containsExactly("fair");
    assertThat(ada.heard("release")).isEmpty();
  }

  @Test
  void aPageCannotWorkOutTheIdOfACallThatWentToAnother() throws Exception {
    start();
    RawClient ada = connect();
    RawClient eve = connect();
    ada.set("confirm", function(1));
    eve.set("confirm", function(1));
    Future<Map<String, AsyncResult<String>>> answers =
        server.everyone().now().gather("confirm", String.class);
    String adas = ada.expect("call").getString(3);
    String eves = eve.expect("call").getString(3);
    assertThat(IntStream.range(0, adas.length()).filter(i -> adas.charAt(i) != eves.charAt(i)))
        .hasSizeGreaterThan(6);

    eve.send("ok", eves, "first");
    eve.send("ok", eves, "second");
    eve.call("echo");
    ada.send("ok", adas, "real");
    assertThat(await(answers).get(ada.id()).result()).isEqualTo("real");
    assertThat(await(answers).get(eve.id()).result()).isEqualTo("first");
  }

  @Test
  void onlyANowExceptionsMessageReachesThePage() throws Exception {
    start();
    NowFunction broken =
        call -> {
          throw new IllegalStateException("database password");
        };
    await(server.everyone().now().define("broken", broken));
    RawClient client = connect();
    assertThat(client.attempt(path("broken"))).isEqualTo("internal");
    assertThat(client.heard.toString()).doesNotContain("password", "IllegalState");
    assertThat(logs.drain()).anyMatch(line -> line.contains("database password"));
  }
}
