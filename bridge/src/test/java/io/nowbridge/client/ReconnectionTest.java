package io.nowbridge.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.json.JsonObject;
import io.vertx.core.net.ClientSSLOptions;
import io.vertx.core.net.PfxOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A Java client whose link comes and goes. */
class ReconnectionTest extends WithServer {
  @Test
  void cutLinksLoseAndRepeatNothingInEitherDirection() {
    List<Integer> up = new CopyOnWriteArrayList<>();
    List<Integer> down = new CopyOnWriteArrayList<>();
    server.everyone().now().define("up", call -> up.add(call.arg(0, int.class)));
    NowClient client = create(options());
    client.now().define("down", call -> down.add(call.arg(0, int.class)));
    standing = 1;
    await(client.connect());
    String id = client.id();
    List<Future<Boolean>> calls = new ArrayList<>();
    for (int n = 0; n < 1_000; n++) {
      calls.add(client.now().call("up", Boolean.class, n));
      server.everyone().now().send("down", n);
      if (n % 100 == 99) {
        await(calls.get(n - 90));
        proxy.cut();
      }
    }
    await(Future.all(calls));
    List<Integer> all = IntStream.range(0, 1_000).boxed().toList();
    assertThat(up).isEqualTo(all);
    eventually(() -> assertThat(down).isEqualTo(all));
    assertThat(await(client.now().call("echo", int.class, 1))).isEqualTo(1);
    assertThat(client.id()).isEqualTo(id);
    assertThat(events).containsOnly("ready", "disconnect unavailable", "reconnect true");
    assertThat(events).containsOnlyOnce("ready");
  }

  @Test
  void aLinkThatFallsSilentIsNoticedAndResumed() {
    start(serverOptions().setName("impatient").setHeartbeatTimeout(1_500));
    NowClient client = connected();
    proxy.stall();
    assertThat(await(client.now().call("echo", String.class, "through"))).isEqualTo("through");
    expectEvents("ready", "disconnect timeout", "reconnect true");
  }

  @Test
  void afterTheResumeWindowTheSessionIsNewAndKeepsTheClientsOwnValues() {
    start(serverOptions().setName("forgetful").setResumeWindow(200));
    Promise<Void> started = Promise.promise();
    Promise<Void> late = Promise.promise();
    server.everyone().now().define("hang", call -> started.tryComplete() ? late.future() : null);
    server.everyone().now().define("who", call -> call.client().now().call("who2", String.class));
    NowClient client = connected();
    String first = client.id();
    client.now().set("name", "Ada");
    client.now().set("given", 0);
    await(client.now().call("echo", Void.class));
    client.now().define("who2", call -> client.now().get("name", String.class));
    standing = 1;
    await(await(server.client(first)).now().set("given", 1));
    Future<Void> running = client.now().call("hang", Void.class);
    await(started.future());

    goOffline();
    Future<String> queued = client.now().call("who", String.class);
    eventually(() -> assertThat(await(server.everyone().count())).isZero());
    proxy.refusing = false;

    assertThat(failure(running).code()).isEqualTo("outcome_unknown");
    assertThat(await(queued)).isEqualTo("Ada");
    expectEvents("ready", "disconnect unavailable", "reconnect false", "ready");
    assertThat(client.id()).isNotEqualTo(first);
    assertThat(client.now().get("given", Object.class)).isNull();
    late.complete();
  }

  @Test
  void whileTheLinkIsDownTheQueueIsBoundedAndAnOverdueCallNeverRuns() {
    List<String> ran = new CopyOnWriteArrayList<>();
    server.everyone().now().define("run", call -> ran.add(call.arg(0, String.class)));
    NowClient client = create(options().setMaxQueueSize(2_000));
    await(client.connect());
    goOffline();
    Future<Void> overdue =
        client.now().withTimeout(Duration.ofMillis(20)).call("run", Void.class, "late");
    String half = "x".repeat(1_000);
    Future<Void> fits = client.now().call("run", Void.class, half);
    assertThat(failure(client.now().call("run", Void.class, half)).code()).isEqualTo("not_sent");
    assertThatThrownBy(() -> client.now().send("run", half)).isInstanceOf(NowException.class);
    assertThat(failure(overdue).code()).isEqualTo("not_sent");
    proxy.refusing = false;
    await(fits);
    assertThat(ran).containsExactly(half);
  }

  @Test
  void theClientMovesPastADeadUrlAndOffADrainingServer() {
    TcpProxy dead = new TcpProxy(vertx, 0);
    dead.refusing = true;
    NowServer first = server;
    NowClientOptions urls = new NowClientOptions().addUrl(dead.url()).addUrl(proxy.url());
    start(serverOptions().setName("second"));
    NowClient client = create(urls.addUrl(proxy.url() + "/"));
    await(client.connect());
    assertThat(await(first.everyone().count())).isEqualTo(1);
    first.close();
    expectEvents("ready", "disconnect draining", "reconnect false", "ready");
    assertThat(await(server.everyone().members())).containsExactly(client.id());
    assertThat(dead.attempts).hasValueBetween(1, 2); // After the drain it may come first again.
  }

  @Test
  void connectFailsWhenTheAttemptsAreUsedUp() {
    proxy.refusing = true;
    NowClient client = create(options().setReconnectAttempts(2)).onError(e -> events.add("error"));
    Future<Void> queued = client.now().call("echo", Void.class);
    assertThat(failure(client.connect())).hasMessageStartingWith("Cannot connect to 127.0.0.1:");
    assertThat(failure(queued).code()).isEqualTo("not_sent");
    assertThat(proxy.attempts).hasValue(3);
    expectEvents("error", "close unavailable");
  }

  @Test
  void aRefusedClientLearnsWhyAndDoesNotRetry() {
    server.authenticate(
        handshake -> {
          String seen = handshake.auth(String.class) + " " + handshake.cookies().get("c");
          throw new NowException("who_are_you", seen);
        });
    NowClient client = create(options().setAuth("token").putHeader("Cookie", "c=1"));
    assertThat(failure(client.connect()))
        .returns("who_are_you", NowException::code)
        .hasMessage("token 1");
    await(client.close());
    expectEvents("close who_are_you");
    assertThat(proxy.attempts).hasValue(1);
  }

  @Test
  void credentialsAreFetchedAgainAfterAFailureAndBeforeTheyExpire() {
    List<Integer> tokens = new CopyOnWriteArrayList<>();
    server.authenticate(
        handshake -> {
          tokens.add(handshake.auth(int.class));
          handshake.expiresAt(Instant.now().plusSeconds(tokens.size() == 1 ? 3 : 3_600));
          return Future.succeededFuture();
        });
    AtomicInteger fetches = new AtomicInteger();
    NowClientOptions options =
        options()
            .setAuthSupplier(
                () ->
                    fetches.incrementAndGet() == 1
                        ? Future.failedFuture("Not yet")
                        : Future.succeededFuture(fetches.get()));
    await(create(options).connect());
    eventually(() -> assertThat(tokens).containsExactly(2, 3));
    expectEvents("ready");
  }

  @Test
  void aKickedClientStops() {
    NowClient client = connected();
    await(server.client(client.id())).kick("Enough");
    expectEvents("ready", "disconnect kicked", "close kicked");
    assertThat(failure(client.connect())).hasMessage("The client has closed");
    assertThat(failure(client.now().call("echo", Void.class)).code()).isEqualTo("not_sent");
  }

  @Test
  void closingSendsWhatIsQueuedAndSaysGoodbye() {
    server.everyone().now().define("last", call -> events.add("last words"));
    server.onDisconnect(gone -> events.add("gone"));
    NowClient client = connected();
    client.now().send("last");
    await(client.close());
    eventually(() -> assertThat(events).containsOnly("ready", "last words", "close null", "gone"));
  }

  @Test
  void undeployingItsVerticleClosesTheClient() {
    await(vertx.undeploy(await(vertx.deployVerticle(context -> create(options()).connect()))));
    expectEvents("ready", "close null");
    eventually(() -> assertThat(await(server.everyone().count())).isZero());
  }

  @Test
  void httpsChecksTheCertificateAndItsName(@TempDir Path folder) throws Exception {
    String file = folder.resolve("keys.p12").toString();
    String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
    List<String> command = new ArrayList<>(List.of(keytool, "-keystore", file));
    command.addAll(
        List.of("-genkeypair -keyalg EC -storepass secret -dname CN=localhost".split(" ")));
    assertThat(new ProcessBuilder(command).start().waitFor()).isZero();
    PfxOptions keys = new PfxOptions().setPath(file).setPassword("secret");
    int port = listen(new HttpServerOptions().setSsl(true).setKeyCertOptions(keys));
    Function<String, NowClientOptions> at =
        host ->
            new NowClientOptions()
                .addUrl("https://" + host + ":" + port + "/nowjs")
                .setConnectTimeout(20_000)
                .setReconnectAttempts(0);
    ClientSSLOptions trust = new ClientSSLOptions().setTrustOptions(keys);

    assertThat(failure(create(at.apply("localhost")).connect())).hasMessageContaining("SSL");
    assertThat(failure(create(at.apply("127.0.0.1").setSsl(trust)).connect()))
        .hasMessageContaining("SSL");
    await(create(at.apply("localhost").setSsl(trust)).connect());
  }

  @Test
  void aLinkMayBeIdleForLongerThanItHadToOpen() {
    start(serverOptions().setName("quiet").setHeartbeatInterval(2_000).setHeartbeatTimeout(20_000));
    NowClient client = create(options().setConnectTimeout(1_000));
    await(client.connect());
    server.everyone().now().define("slow", call -> vertx.timer(3_000));
    await(client.now().call("slow", Void.class));
    expectEvents("ready");
  }

  @Test
  void optionsThatCannotWorkAreNamed() {
    JsonObject good =
        JsonObject.of("urls", List.of(proxy.url()), "headers", JsonObject.of("a", "b"));
    assertThat(new NowClientOptions(good).getHeaders()).containsEntry("a", "b");
    List.of(
            JsonObject.of("url", "x"),
            JsonObject.of("urls", List.of()),
            JsonObject.of("reconnectAttempts", "3"),
            JsonObject.of("maxReconnectDelay", 1),
            JsonObject.of("maxQueueSize", 0))
        .forEach(
            bad ->
                assertThatIllegalArgumentException()
                    .isThrownBy(() -> create(new NowClientOptions(good.copy().mergeIn(bad))))
                    .withMessageContaining(bad.fieldNames().iterator().next()));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> NowClient.create(vertx, "localhost:8080"))
        .withMessageContaining("is not a URL such as");
  }
}
