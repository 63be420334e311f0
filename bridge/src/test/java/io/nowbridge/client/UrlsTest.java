package io.nowbridge.client;

import static io.nowbridge.client.WithServer.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.nowbridge.NowServer;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.dns.AddressResolverOptions;
import io.vertx.ext.web.Router;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class UrlsTest {
  /** Vert.x takes these names from here, and asks no DNS server. */
  private static final Buffer HOSTS = Buffer.buffer("127.0.0.1 chat_app chat_app.1st chat-app");

  private final Vertx vertx =
      Vertx.vertx(
          new VertxOptions()
              .setAddressResolverOptions(new AddressResolverOptions().setHostsValue(HOSTS)));

  @AfterEach
  void close() {
    await(vertx.close());
  }

  @ParameterizedTest
  @ValueSource(strings = {"chat_app", "chat_app.1st", "chat-app"})
  void theNameOfAContainerIsAHost(String host) {
    NowServer server = await(NowServer.start(vertx));
    server.everyone().now().define("host", call -> call.client().headers().get("host"));
    Router router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(server.router());
    int port =
        await(vertx.createHttpServer().requestHandler(router).listen(0, "127.0.0.1")).actualPort();
    String authority = host + ":" + port;

    NowClient client =
        NowClient.create(
            vertx,
            new NowClientOptions()
                .addUrl("http://" + authority + "/nowjs")
                .setReconnectAttempts(0));
    await(client.connect());
    assertThat(await(client.now().call("host", String.class))).isEqualTo(authority);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "chat_app:8080/nowjs",
        "http:///nowjs",
        "http://chat_app:x/nowjs",
        "http://chat_app:65536",
        "http://chat app/"
      })
  void whatIsNoUrlIsRefusedAtOnce(String url) {
    assertThatIllegalArgumentException().isThrownBy(() -> NowClient.create(vertx, url));
  }
}
