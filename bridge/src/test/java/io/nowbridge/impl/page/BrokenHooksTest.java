package io.nowbridge.impl.page;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.support.WithPages;
import io.vertx.core.Future;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Whatever a guard throws, it refuses; whatever a listener throws, the session goes on. */
class BrokenHooksTest extends WithPages {
  static Stream<Throwable> failures() {
    return Stream.of(
        new AssertionError("broken"), new StackOverflowError(), new IOException("undeclared"));
  }

  @SuppressWarnings("unchecked") // Kotlin and Lombok throw checked exceptions undeclared.
  private static <T extends Throwable> void raise(Throwable failure) throws T {
    throw (T) failure;
  }

  @BeforeEach
  void startNode() throws Exception {
    start();
  }

  @AfterEach
  void allowTheErrorsInTheLog() {
    logs.drain();
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aBrokenValidatorRefusesTheWrite(Throwable failure) throws Exception {
    server.validate("age", write -> raise(failure));
    Page page = page();

    page.write("age", 7);
    page.write("name", "Ada");

    assertThat(page.errors()).containsExactly("internal");
    assertThat(page.client().now().get("age", Integer.class)).isNull();
    assertThat(serverSide(page).now().get("age", Integer.class)).isNull();
    assertThat(serverSide(page).now().get("name", String.class)).isEqualTo("Ada");
    assertThat(page.disconnects()).isEmpty();
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aBrokenValidatorRefusesAWriteThatCameWithTheHello(Throwable failure) throws Exception {
    server.validate("age", write -> raise(failure));
    NowClient client = client(new NowClientOptions());
    await(client.now().set("age", 7));

    await(client.connect());

    assertThat(await(server.client(client.id())).now().get("age", Integer.class)).isNull();
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aBrokenInterceptorRefusesTheCall(Throwable failure) throws Exception {
    AtomicInteger runs = new AtomicInteger();
    await(server.everyone().now().define("count", call -> runs.incrementAndGet()));
    server.intercept(
        (call, next) -> {
          if (call.path().equals("count")) {
            raise(failure);
          }
          return next.get();
        });
    Page page = page();

    assertThat(outcome(page.call("count"))).isEqualTo("internal");

    page.roundTrip();
    assertThat(runs).hasValue(0);
    assertThat(page.disconnects()).isEmpty();
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aBrokenAuthenticatorAdmitsNobodyUntilItWorksAgain(Throwable failure) throws Exception {
    AtomicInteger attempts = new AtomicInteger();
    List<Integer> admittedAt = new CopyOnWriteArrayList<>();
    server.onConnect(client -> admittedAt.add(attempts.get()));
    server.authenticate(
        handshake -> {
          if (attempts.incrementAndGet() < 3) {
            raise(failure);
          }
          return Future.succeededFuture();
        });

    await(client(new NowClientOptions().setReconnectDelay(10)).connect());

    eventually(() -> assertThat(admittedAt).containsExactly(3));
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aBrokenListenerStopsNeitherTheOthersNorTheSession(Throwable failure) throws Exception {
    List<String> heard = new CopyOnWriteArrayList<>();
    server.onConnect(client -> raise(failure)).onConnect(client -> heard.add("connect"));
    server.watch("name", write -> raise(failure)).watch("name", write -> heard.add("write"));
    server.onJoin((group, client) -> raise(failure)).onJoin((group, client) -> heard.add("join"));
    Page page = page();

    page.write("name", "Ada");
    await(server.group("room").add(page.id()));
    page.write("name", "Grace");

    assertThat(heard).containsExactly("connect", "write", "join", "write");
    assertThat(page.disconnects()).isEmpty();
  }
}
