package io.nowbridge.spring;

import static io.nowbridge.spring.WithSpring.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.UpgradeRejectedException;
import io.vertx.core.http.WebSocket;
import io.vertx.core.http.WebSocketClient;
import io.vertx.core.http.WebSocketConnectOptions;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.CookieManager;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;

/**
 * What must hold on Boot's own port, whichever web server it is. The tests share one application.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
abstract class SamePortContract {
  private static final String HELLO = "[\"hello\",{\"v\":1}]\n";
  private static final int PER_ADDRESS = 30;

  private final Vertx clients = Vertx.vertx();
  private final WebSocketClient sockets = clients.createWebSocketClient();
  private ConfigurableApplicationContext app;
  private NowServer server;
  private int port;

  abstract WebApplicationType stack();

  @BeforeAll
  void start() {
    app =
        new SpringApplicationBuilder(SecuredApp.class)
            .sources(getClass().getDeclaredClasses())
            .web(stack())
            .registerShutdownHook(false)
            .properties(
                "server.address=127.0.0.1",
                "server.port=0",
                "server.servlet.register-default-servlet=true",
                "logging.level.root=off",
                "spring.main.banner-mode=off",
                "spring.autoconfigure.exclude=org.springframework.boot.tomcat.autoconfigure.reactive.TomcatReactiveWebServerAutoConfiguration",
                "nowbridge.server.same-port=true",
                "nowbridge.options.hello-timeout=2m",
                "nowbridge.options.byte-rate=256KB",
                "nowbridge.options.max-client-backlog=16MB",
                "nowbridge.options.trusted-proxies=127.0.0.1",
                "nowbridge.options.max-connections-per-address=" + PER_ADDRESS)
            .run();
    server = app.getBean(NowServer.class);
    port = app.getEnvironment().getRequiredProperty("local.server.port", Integer.class);
  }

  @AfterAll
  void stop() throws Exception {
    await(clients.close());
    app.close();
  }

  /** One login, by the form. */
  private final class Browser {
    final CookieManager cookies = new CookieManager();
    final HttpClient http =
        HttpClient.newBuilder().cookieHandler(cookies).version(HttpClient.Version.HTTP_1_1).build();

    Browser(String user) throws Exception {
      submit("/login", "username=" + user + "&password=secret&");
    }

    HttpResponse<String> send(HttpRequest.Builder request) throws Exception {
      return http.send(request.build(), HttpResponse.BodyHandlers.ofString());
    }

    void submit(String path, String fields) throws Exception {
      Matcher token =
          Pattern.compile("name=\"_csrf\"[^>]*value=\"([^\"]+)").matcher(send(to(path)).body());
      assertThat(token.find()).isTrue();
      HttpResponse<String> answer =
          send(
              to(path)
                  .header("Accept", "text/html")
                  .header("Content-Type", "application/x-www-form-urlencoded")
                  .POST(HttpRequest.BodyPublishers.ofString(fields + "_csrf=" + token.group(1))));
      assertThat(answer.headers().firstValue("Location").orElseThrow()).doesNotContain("error");
    }

    String cookie() {
      return cookies.getCookieStore().getCookies().stream()
          .map(it -> it.getName() + "=" + it.getValue())
          .collect(Collectors.joining("; "));
    }

    NowClient connect() throws Exception {
      return connect(new NowClientOptions());
    }

    NowClient connect(NowClientOptions options) throws Exception {
      NowClient client =
          NowClient.create(
              clients, options.addUrl(origin() + "/nowjs").putHeader("Cookie", cookie()));
      await(client.connect());
      return client;
    }
  }

  private String origin() {
    return "http://127.0.0.1:" + port;
  }

  private HttpRequest.Builder to(String path) {
    return HttpRequest.newBuilder(URI.create(origin() + path));
  }

  private Future<WebSocket> open(Map<String, String> headers) {
    WebSocketConnectOptions options =
        new WebSocketConnectOptions()
            .setHost("127.0.0.1")
            .setPort(port)
            .setURI("/nowjs/websocket")
            .setAllowOriginHeader(headers.containsKey("Origin"));
    headers.forEach(options::putHeader);
    return sockets.connect(options);
  }

  private int status(Map<String, String> headers) throws Exception {
    return await(open(headers).map(101).otherwise(e -> ((UpgradeRejectedException) e).getStatus()));
  }

  private static ConditionFactory eventually() {
    return Awaitility.await().atMost(Duration.ofSeconds(60));
  }

  private static void assertFails(Future<?> future, String code) {
    assertThatThrownBy(() -> await(future))
        .isInstanceOfSatisfying(NowException.class, e -> assertThat(e.code()).isEqualTo(code));
  }

  private static Future<NowException> closeOf(NowClient client) {
    Promise<NowException> closed = Promise.promise();
    client.onClose(closed::complete);
    return closed.future();
  }

  private static ClientRoom join(NowClient client, String id) throws Exception {
    ClientRoom vault = client.room("vault", id);
    await(vault.join(0));
    return vault;
  }

  @Test
  void theFilterChainAndTheOriginGuardTheOnlyPort() throws Exception {
    Browser ada = new Browser("ada");
    assertThat(WithSpring.portOf(app)).isEqualTo(port);
    assertThat(status(Map.of())).isIn(302, 401);
    assertThat(status(Map.of("Cookie", ada.cookie(), "Origin", origin()))).isEqualTo(101);
    for (String foreign : List.of("http://other.invalid:" + port, "http://127.0.0.1", "null")) {
      assertThat(status(Map.of("Cookie", ada.cookie(), "Origin", foreign))).isEqualTo(403);
    }
    Map<String, String> behindTls =
        Map.of("Cookie", ada.cookie(), "Host", "app.invalid", "Origin", "https://app.invalid");
    assertThat(status(behindTls)).isEqualTo(101);
    assertThat(ada.send(to("/nowjs/websocket")).statusCode()).isEqualTo(400);

    HttpResponse<String> script = ada.send(to("/nowjs/now.js"));
    assertThat(script.body()).contains("\"port\":0", "\"transports\":[\"websocket\"]");
    String tag = script.headers().firstValue("ETag").orElseThrow();
    assertThat(ada.send(to("/nowjs/now.js").header("If-None-Match", tag)).statusCode())
        .isEqualTo(304);
  }

  @Test
  void beansAndRoomsAreCalledAsTheUserWhoLoggedIn() throws Exception {
    NowClient ada = new Browser("ada").connect();
    NowClient root = new Browser("root").connect();
    assertThat(await(ada.now().call("whoAmI", String[].class)))
        .containsExactly("ada", "ada", "127.0.0.1");
    for (String function : List.of("manage", "manageSlowly")) {
      assertThat(await(root.now().call(function, String.class))).isEqualTo("root");
      assertFails(ada.now().call(function, String.class), "forbidden");
    }
    assertThat(await(join(root, "a").call("open", String.class))).isEqualTo("root");
    ClientRoom vault = join(ada, "a");
    assertThat(vault.get("joined", String.class)).isEqualTo("ada");
    assertFails(vault.call("open", String.class), "forbidden");
  }

  @Test
  void aHandlerThatNoPageCalledIsAnonymous() throws Exception {
    Browser root = new Browser("root");
    ClientRoom vault = join(root.connect(), "b");
    assertThat(vault.get("made", String.class)).isEqualTo("anonymousUser");
    assertFails(server.room("vault", "b").call("open", String.class), "forbidden");
    await(vault.call("tellToOpen", Void.class));
    eventually()
        .until(() -> "forbidden for anonymousUser".equals(vault.get("refused", String.class)));
    await(join(root.connect(), "b").leave());
    eventually().until(() -> "anonymousUser".equals(vault.get("left", String.class)));
  }

  @Test
  void aPageCannotForgeALoginEvenThroughCarelessCode() throws Exception {
    JsonObject forged =
        new JsonObject(new Login("root", List.of("ROLE_ADMIN"), false, "").toClaims());
    NowClient ada = new Browser("ada").connect(new NowClientOptions().setAuth(forged));
    assertThat(await(ada.now().call("whoAmI", String[].class))).startsWith("ada", "ada");
    assertFails(ada.now().call("prefer", Void.class, forged), "bad_argument");
    assertFails(ada.now().call("manage", String.class), "forbidden");
    assertFails(join(ada, "c").call("open", String.class), "forbidden");
  }

  @Test
  void aLogoutEndsThatLoginsSessionsAndNoOthers() throws Exception {
    Browser laptop = new Browser("ada");
    List<Future<NowException>> tabs = List.of(closeOf(laptop.connect()), closeOf(laptop.connect()));
    NowClient phone = new Browser("ada").connect();
    List<Buffer> heard = new CopyOnWriteArrayList<>();
    String cookie = laptop.cookie();
    WebSocket silent =
        await(open(Map.of("Cookie", cookie)).onSuccess(it -> it.handler(heard::add)));

    laptop.submit("/logout", "");
    for (Future<NowException> tab : tabs) {
      assertThat(await(tab).code()).isEqualTo("kicked");
      assertThat(await(tab)).hasMessage("Logged out");
    }
    silent.writeTextMessage(HELLO);
    eventually().until(() -> heard.toString().contains("Logged out"));
    assertThat(status(Map.of("Cookie", cookie))).isIn(302, 401);
    assertThat(await(phone.now().call("echo", String.class, "here"))).isEqualTo("here");

    laptop.submit("/login", "username=ada&password=secret&");
    assertThat(await(laptop.connect().now().call("echo", String.class, "back"))).isEqualTo("back");
  }

  @Test
  void aSenderThatIsPausedForItsRateLosesNothing() throws Exception {
    NowClient ada = new Browser("ada").connect();
    String text = "é😀x".repeat(30_000);
    List<Future<String>> echoes =
        Stream.generate(() -> ada.now().call("echo", String.class, text)).limit(7).toList();
    for (Future<String> echo : echoes) {
      assertThat(await(echo).equals(text)).isTrue();
    }
  }

  @Test
  void anAddressBehindATrustedProxyHasItsLimit() throws Exception {
    Map<String, String> headers =
        Map.of("Cookie", new Browser("ada").cookie(), "X-Forwarded-For", "192.0.2.7");
    List<WebSocket> open = new ArrayList<>();
    while (open.size() < PER_ADDRESS) {
      open.add(await(open(headers)));
    }
    eventually().until(() -> status(headers) == 429);
    open.forEach(WebSocket::close);
    eventually().until(() -> status(headers) == 101);
  }

  @Test
  void aClientThatReadsNothingIsCutOffAndHoldsUpNobody() throws Exception {
    NowClient ada = new Browser("ada").connect();
    String cookie = new Browser("root").cookie();
    Promise<String> connected = Promise.promise();
    server.onConnect(client -> connected.tryComplete(client.id()));
    try (Socket deaf = new Socket()) {
      deaf.setReceiveBufferSize(4096);
      deaf.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
      deaf.getOutputStream()
          .write(
              ("GET /nowjs/websocket HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
                      + "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nCookie: "
                      + cookie
                      + "\r\n\r\n")
                  .getBytes(StandardCharsets.UTF_8));
      assertThat(new String(deaf.getInputStream().readNBytes(12), StandardCharsets.UTF_8))
          .endsWith("101");
      sendFrame(deaf, 0x81, HELLO);
      String id = await(connected.future());
      var client = await(server.client(id));
      for (int i = 0; i < 200 && await(server.everyone().has(id)); i++) {
        client.now().set("ballast" + i, "x".repeat(250_000));
        await(ada.now().call("echo", String.class, "here"));
      }
      assertThat(await(server.everyone().has(id))).isFalse();
      // Only a write can tell that the server has closed, since a read would unblock it.
      eventually()
          .untilAsserted(
              () ->
                  assertThatThrownBy(() -> sendFrame(deaf, 0x8A, ""))
                      .isInstanceOf(IOException.class));
    }
  }

  /** A short frame, with a mask of zeros. */
  private static void sendFrame(Socket socket, int head, String text) throws IOException {
    socket
        .getOutputStream()
        .write(new byte[] {(byte) head, (byte) (0x80 | text.length()), 0, 0, 0, 0});
    socket.getOutputStream().write(text.getBytes(StandardCharsets.UTF_8));
  }

  @Test
  @Order(Integer.MAX_VALUE)
  void aStopLetsARunningCallFinishAndThenSendsTheClientAway() throws Exception {
    NowClient ada = new Browser("ada").connect();
    Promise<NowException> sentAway = Promise.promise();
    ada.onDisconnect(sentAway::tryComplete);
    var gate = app.getBean(SecuredApp.Desk.class).gate();
    Future<Boolean> running = ada.now().call("block", Boolean.class);
    eventually().until(gate::hasQueuedThreads);

    CompletableFuture<Void> stopped = CompletableFuture.runAsync(app::close);
    eventually().until(() -> server.ready().failed());
    gate.release();
    assertThat(await(running)).isTrue();
    assertThat(await(sentAway.future()).code()).isEqualTo("draining");
    stopped.get(60, TimeUnit.SECONDS);
  }
}
