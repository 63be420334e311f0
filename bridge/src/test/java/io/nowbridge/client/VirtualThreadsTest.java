package io.nowbridge.client;

import static io.nowbridge.client.WithServer.await;
import static io.nowbridge.client.WithServer.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Call;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.Deployable;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.ThreadingModel;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;

/** Code in virtual-thread verticles that awaits. A link that is lost on the way fails the test. */
@EnabledForJreRange(min = JRE.JAVA_21, disabledReason = "deploy/test-versions runs it on JDK 25")
class VirtualThreadsTest {
  private final Vertx vertx = Vertx.vertx();
  private final List<String> events = new CopyOnWriteArrayList<>();
  private final List<String> disconnects = new CopyOnWriteArrayList<>();
  private volatile int port;

  @AfterEach
  void noLinkWasLost() {
    List<String> lost = List.copyOf(disconnects);
    await(vertx.close());
    assertThat(lost).isEmpty();
  }

  private String deploy(Runnable start) {
    Deployable verticle =
        context -> {
          start.run();
          return Future.succeededFuture();
        };
    return await(
        vertx.deployVerticle(
            verticle, new DeploymentOptions().setThreadingModel(ThreadingModel.VIRTUAL_THREAD)));
  }

  /** One verticle with both the functions and the HTTP server. */
  private String serve(Consumer<NowServer> application) {
    return deploy(
        () -> {
          NowServer server = NowServer.start(vertx).await();
          application.accept(server);
          Router router = Router.router(vertx);
          router.route("/nowjs/*").subRouter(server.router());
          port =
              vertx
                  .createHttpServer()
                  .requestHandler(router)
                  .listen(0, "127.0.0.1")
                  .await()
                  .actualPort();
        });
  }

  private NowClient page() {
    NowClient page = NowClient.create(vertx, "http://127.0.0.1:" + port + "/nowjs");
    page.now().define("name", call -> "Ada");
    return page.onDisconnect(reason -> disconnects.add(reason.code()));
  }

  private static NowClient connect(NowClient page) {
    await(page.connect());
    return page;
  }

  private static Object greet(Call call) {
    return "Hello, " + call.client().now().call("name", String.class).await();
  }

  @Test
  void aFunctionAwaitsACallToItsOwnClient() {
    serve(server -> server.everyone().now().define("greet", VirtualThreadsTest::greet).await());
    assertThat(await(connect(page()).now().call("greet", String.class))).isEqualTo("Hello, Ada");
  }

  @Test
  void thePageMayWriteAndCallAnotherVerticleBeforeItAnswers() {
    serve(server -> server.everyone().now().define("greet", VirtualThreadsTest::greet).await());
    deploy(
        () ->
            NowServer.start(vertx)
                .await()
                .everyone()
                .now()
                .define("readTitle", call -> call.client().now().get("title", String.class))
                .await());
    NowClient page = page();
    page.now()
        .define(
            "name",
            call -> {
              page.now().set("title", "Countess");
              return page.now().call("readTitle", String.class);
            });
    assertThat(await(connect(page).now().call("greet", String.class))).isEqualTo("Hello, Countess");
  }

  @Test
  void callsStartInOrderAndSeeTheWritesBeforeThemWhileEarlierOnesAwait() {
    Promise<Void> last = Promise.promise();
    serve(
        server ->
            server
                .everyone()
                .now()
                .define(
                    "step",
                    call -> {
                      events.add(
                          call.arg(0, int.class) + "=" + call.client().now().get("n", int.class));
                      if (events.size() == 50) {
                        last.complete();
                      }
                      return last.future().await();
                    }));
    NowClient page = connect(page());
    await(
        Future.all(
            IntStream.range(0, 50)
                .mapToObj(
                    n -> {
                      page.now().set("n", n);
                      return page.now().call("step", Void.class, n);
                    })
                .toList()));
    assertThat(events).isEqualTo(IntStream.range(0, 50).mapToObj(n -> n + "=" + n).toList());
  }

  @Test
  void hooksAndListenersAwaitToo() {
    serve(
        server -> {
          server.authenticate(handshake -> Future.succeededFuture(vertx.timer(1).await()));
          server.onConnect(
              client ->
                  client
                      .now()
                      .set("guest", client.now().call("name", String.class).await())
                      .await());
          server.validate("mood", write -> vertx.timer(1).await());
          server.watch(
              "mood", write -> events.add(write.client().now().call("name", String.class).await()));
          server.intercept((call, next) -> Future.succeededFuture(next.get().await() + "!"));
          server
              .everyone()
              .now()
              .define("ask", call -> call.callback(0).call(String.class).await());
        });
    NowClient page = page();
    page.onReady(ready -> events.add("ready with " + page.now().get("guest", String.class)));
    connect(page).now().set("mood", "fine");

    NowFunction answer = call -> "Yes";
    assertThat(await(page.now().call("ask", String.class, answer))).isEqualTo("Yes!");
    eventually(() -> assertThat(events).containsExactly("ready with Ada", "Ada"));
  }

  @Test
  void undeployingWaitsForAListenerThatAwaits() {
    String verticle =
        serve(
            server ->
                server.onDisconnect(
                    client -> {
                      vertx.executeBlocking(() -> events.add("saving")).await();
                      events.add("saved");
                    }));
    await(NowClient.create(vertx, "http://127.0.0.1:" + port + "/nowjs").connect());
    await(vertx.undeploy(verticle));
    assertThat(events).containsExactly("saving", "saved");
  }

  public record Counter(Vertx vertx, Room room) implements RoomLogic {
    @Override
    public void onJoin(Call call) {}

    @Remote
    public int next() {
      int next = Objects.requireNonNullElse(room.get("count", Integer.class), 0) + 1;
      vertx.timer(1).await();
      room.set("count", next);
      return next;
    }
  }

  @Test
  void aRoomRunsNothingElseWhileItsHandlerAwaits() {
    serve(server -> server.rooms("counter", room -> new Counter(vertx, room)).await());
    ClientRoom room = connect(page()).room("counter", "1");
    await(room.join(0));
    List<Future<Integer>> calls =
        IntStream.range(0, 5).mapToObj(i -> room.call("next", int.class)).toList();
    assertThat(await(Future.all(calls)).list()).containsExactly(1, 2, 3, 4, 5);
  }

  @Test
  void aJavaClientAwaitsInItsFunctionsAndListeners() {
    serve(
        server -> {
          server.everyone().now().define("greet", VirtualThreadsTest::greet);
          server.everyone().now().define("echo", call -> call.arg(0, Object.class));
        });
    Promise<Void> second = Promise.promise();
    deploy(
        () -> {
          NowClient page = page();
          page.now().define("name", call -> page.now().call("echo", String.class, "Bob").await());
          page.onReady(ready -> second.future().await());
          page.onReady(ready -> second.complete());
          page.onReady(ready -> events.add(page.now().call("greet", String.class).await()));
          page.connect().await();
        });
    eventually(() -> assertThat(events).containsExactly("Hello, Bob"));
  }
}
