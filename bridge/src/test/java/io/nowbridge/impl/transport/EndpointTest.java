package io.nowbridge.impl.transport;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowOptions;
import io.nowbridge.support.HttpExchange;
import io.nowbridge.support.RawWebSocket;
import io.nowbridge.support.RawXhr;
import io.nowbridge.support.Transport;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClientAgent;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpVersion;
import io.vertx.ext.web.handler.BodyHandler;
import io.vertx.ext.web.handler.sockjs.SockJSHandler;
import java.util.List;
import java.util.logging.Level;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class EndpointTest extends WithEndpoint {
  @ParameterizedTest
  @EnumSource
  void takesItsOwnOriginAndClientsWithNone(Transport transport) throws Exception {
    serve(new NowOptions());
    assertThat(transport.attempt(port)).isEqualTo(200);
    assertThat(transport.attempt(port, "Origin", "http://127.0.0.1:" + port)).isEqualTo(200);
    for (String host : List.of("app.example", "APP.example:443")) {
      assertThat(transport.attempt(port, "Origin", "https://app.example", "Host", host))
          .as("behind a TLS proxy that keeps Host")
          .isEqualTo(200);
    }
  }

  @ParameterizedTest
  @EnumSource
  void refusesOtherOriginsAndLogsOneLine(Transport transport) throws Exception {
    serve(new NowOptions());
    for (String origin :
        List.of(
            "https://other.example",
            "https://app.example:8443",
            "https://app.example.other.example",
            "https://app.example@other.example",
            "ftp://app.example",
            "null")) {
      assertThat(transport.attempt(port, "Origin", origin, "Host", "app.example"))
          .as(origin)
          .isEqualTo(403);
    }
    assertThat(accepted).isEmpty();
    assertThat(logs.atLeast(Level.INFO)).singleElement().asString().contains("allowedOrigins");
  }

  @ParameterizedTest
  @EnumSource
  void takesListedOrigins(Transport transport) throws Exception {
    serve(new NowOptions().setAllowedOrigins(List.of("https://Shop.example:443/")));
    assertThat(transport.attempt(port, "Origin", "https://shop.example")).isEqualTo(200);
    assertThat(transport.attempt(port, "Origin", "http://shop.example")).isEqualTo(403);

    serve(new NowOptions().setAllowedOrigins(List.of("*")));
    assertThat(transport.attempt(port, "Origin", "http://shop.example")).isEqualTo(200);
  }

  @Test
  void checksTheOriginOfEveryXhrRequest() throws Exception {
    serve(new NowOptions().setAllowedOrigins(List.of("https://shop.example")));
    RawXhr wire = closeLater(new RawXhr(port, "xhr"));
    String preflight = wire.sendTarget().replace("POST", "OPTIONS");
    for (String target : List.of(wire.sendTarget(), preflight, "GET /nowjs/info")) {
      String body = target.startsWith("POST") ? "[\"x\"]" : "";
      assertThat(HttpExchange.statusOf(port, target, body, "Origin", "https://other.example"))
          .isEqualTo(403);
      HttpExchange allowed =
          closeLater(new HttpExchange(port, target, body, "Origin", "https://shop.example"));
      assertThat(allowed.status()).isIn(200, 204);
      assertThat(allowed.header("access-control-allow-origin")).isEqualTo("https://shop.example");
      assertThat(allowed.header("set-cookie")).isNull();
    }
    assertThat(nextAccepted().text()).isEqualTo("x");
  }

  @Test
  void namesAnAllowedOriginThatIsNone() {
    NowOptions options = new NowOptions().setAllowedOrigins(List.of("shop.example"));
    assertThatThrownBy(() -> HttpEndpoint.router(vertx, options, this))
        .hasMessageContainingAll("allowedOrigins", "shop.example");
  }

  @Test
  void saysWhyFilesCannotBeAnAllowedOrigin() {
    NowOptions options = new NowOptions().setAllowedOrigins(List.of("file://"));
    assertThatThrownBy(() -> HttpEndpoint.router(vertx, options, this))
        .hasMessageContainingAll("file://", "has no origin", "Serve it over HTTP");
  }

  @Test
  void offersNoOtherTransport() throws Exception {
    serve(new NowOptions());
    for (String target :
        List.of(
            "GET /nowjs/iframe.html",
            "GET /nowjs/0/a/jsonp?c=f",
            "POST /nowjs/0/a/jsonp_send",
            "GET /nowjs/0/a/htmlfile?c=f",
            "GET /nowjs/0/a/eventsource",
            "POST /nowjs/chunking_test")) {
      assertThat(HttpExchange.statusOf(port, target, "")).as(target).isEqualTo(404);
    }
    assertThat(
            HttpExchange.statusOf(
                port, "GET /nowjs/0/a/websocket", "", RawWebSocket.UPGRADE.toArray(String[]::new)))
        .isEqualTo(404);
    assertThat(HttpExchange.statusOf(port, "GET /nowjs/websocket", "")).isEqualTo(400);
    assertThat(accepted).isEmpty();
  }

  @Test
  void anXhrSessionCannotBeReachedThroughAnotherRouter() throws Exception {
    serve(
        new NowOptions(),
        router -> {
          NowOptions admin = new NowOptions().setName("admin");
          router.route("/admin/*").subRouter(HttpEndpoint.router(vertx, admin, this));
          router.route("/plain/*").handler(BodyHandler.create(false));
          router.route("/plain/*").subRouter(SockJSHandler.create(vertx).socketHandler(s -> {}));
        });
    RawXhr wire = closeLater(new RawXhr(port, "xhr"));
    ServerEnd server = nextAccepted();
    server.write("private");

    for (String other : List.of("POST /admin", "POST /plain")) {
      assertThat(HttpExchange.statusOf(port, other + wire.session + "/xhr_send", "[\"x\"]"))
          .isEqualTo(404);
      HttpExchange poll = closeLater(new HttpExchange(port, other + wire.session + "/xhr", ""));
      assertThat(poll.status()).isEqualTo(200);
      assertThat(poll.chunk()).as("a new session").isEqualTo("o\n");
    }
    assertThat(wire.read()).isEqualTo("private");
    assertThat(server.text()).isEmpty();
  }

  @Test
  void aQueryCannotNameASessionOfAnotherSockJsHandler() throws Exception {
    serve(
        new NowOptions(),
        router ->
            router
                .route("/plain/*")
                .subRouter(SockJSHandler.create(vertx).socketHandler(s -> s.write("private"))));
    assertThat(HttpExchange.statusOf(port, "POST /plain/0/theirs/xhr", "")).isEqualTo(200);
    HttpExchange poll =
        closeLater(new HttpExchange(port, "POST /nowjs/0/mine/xhr?param0=theirs", ""));
    assertThat(poll.status()).isEqualTo(200);
    assertThat(poll.chunk()).isEqualTo("o\n");
  }

  @Test
  void xhrOnTheWrongNodeNamesTheMissingAffinityOnceAndLeavesNoSession() throws Exception {
    serve(new NowOptions());
    for (int i = 0; i < 20; i++) {
      assertThat(HttpExchange.statusOf(port, "POST /nowjs/0/key" + i + "/xhr_send", "[\"x\"]"))
          .isEqualTo(404);
    }
    assertThat(accepted).isEmpty();
    assertThat(logs.atLeast(Level.INFO))
        .singleElement()
        .asString()
        .contains("affinity")
        .doesNotContain("key0");

    // A stray poll looks like a new client, whose session ends as any other that says no hello.
    assertThat(HttpExchange.statusOf(port, "POST /nowjs/0/stray/xhr", "")).isEqualTo(200);
    nextAccepted().socket.close();
    for (String table : List.of("nowbridge.xhr.default", "_vertx.sockjssessions")) {
      eventually(() -> assertThat(vertx.sharedData().getLocalMap(table)).isEmpty());
    }
  }

  @Test
  void aLateUploadToAClosedSessionIsNoAffinityProblem() throws Exception {
    serve(new NowOptions());
    RawXhr wire = closeLater(new RawXhr(port, "xhr"));
    nextAccepted().socket.close();
    assertThat(wire.read()).isNull();
    assertThatThrownBy(() -> wire.send("late")).hasMessage("HTTP 404");
    assertThat(logs.atLeast(Level.INFO)).isEmpty();
  }

  @Test
  void aBadUploadEndsItsSession() throws Exception {
    serve(new NowOptions());
    for (String body : List.of("", "[\"a\"", "[1]", "[[\"a\"]]", "{}", "[] []", "\"a\"", "nope")) {
      assertUploadRefused(body, 400);
    }
    assertUploadRefused("[\"" + "x".repeat(300_001), 413);
    assertUploadRefused("[" + " ".repeat(300_001), 413);
    assertThat(logs.atLeast(Level.INFO)).isEmpty();
  }

  private void assertUploadRefused(String body, int status) throws Exception {
    RawXhr wire = closeLater(new RawXhr(port, "xhr"));
    assertThat(HttpExchange.statusOf(port, wire.sendTarget(), body)).isEqualTo(status);
    ServerEnd server = nextAccepted();
    eventually(() -> assertThat(server.closes).hasValue(1));
  }

  @Test
  void takesTheLargestFrameWithEveryByteEscaped() throws Exception {
    serve(new NowOptions());
    RawXhr wire = closeLater(new RawXhr(port, "xhr"));
    String frame = "\"" + "\\u0001".repeat(48_000) + "\"";
    assertThat(HttpExchange.statusOf(port, wire.sendTarget(), "[" + frame + "," + frame + "]"))
        .isEqualTo(204);
    assertThat(nextAccepted().text().length()).isEqualTo(96_000);
  }

  @Test
  void anUploadWithoutANumberThatIsCutEndsItsSession() throws Exception {
    serve(new NowOptions());
    RawXhr wire = closeLater(new RawXhr(port, "xhr"));
    ServerEnd server = nextAccepted();
    HttpExchange upload =
        closeLater(new HttpExchange(port, wire.sendTarget(), "", "Content-Length", "100"));
    upload.write("[\"a\",".getBytes(UTF_8));
    eventually(() -> assertThat(server.text()).isEqualTo("a"));
    upload.reset();
    eventually(() -> assertThat(server.closes).hasValue(1));
  }

  @Test
  void pollsShareAnHttp2Connection() throws Exception {
    serve(new NowOptions());
    HttpClientAgent client =
        vertx.createHttpClient(
            new HttpClientOptions()
                .setProtocolVersion(HttpVersion.HTTP_2)
                .setHttp2ClearTextUpgrade(false));
    assertThat(await(post(client, "xhr", ""))).isEqualTo("o\n");
    ServerEnd server = nextAccepted();
    for (String text : List.of("a", "b", "c")) {
      var polled = post(client, "xhr", "");
      await(post(client, "xhr_send", "[\"" + text + "\"]"));
      server.write(text);
      assertThat(await(polled)).isEqualTo("a[\"" + text + "\"]\n");
    }
    assertThat(server.text()).isEqualTo("abc");
    await(client.close());
  }

  private Future<String> post(HttpClientAgent client, String route, String body) {
    return client
        .request(HttpMethod.POST, port, "127.0.0.1", "/nowjs/0/h2/" + route)
        .compose(request -> request.send(body).compose(response -> response.body()))
        .map(Buffer::toString);
  }
}
