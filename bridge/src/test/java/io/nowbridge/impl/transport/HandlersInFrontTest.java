package io.nowbridge.impl.transport;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.support.RawSocket;
import io.nowbridge.support.Transport;
import io.vertx.ext.auth.User;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.handler.BodyHandler;
import io.vertx.ext.web.handler.SessionHandler;
import io.vertx.ext.web.handler.SimpleAuthenticationHandler;
import io.vertx.ext.web.sstore.LocalSessionStore;
import java.util.logging.Level;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HandlersInFrontTest extends WithEndpoint {
  private static final String TEXT = "héllo 😀".repeat(20_000);

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void everyTransportConnectsBehindSessionAndAuthHandlers(boolean bodyHandler) throws Exception {
    serve(
        new NowOptions(),
        router -> {
          router.route().handler(SessionHandler.create(LocalSessionStore.create(vertx)));
          addBodyHandler(router, bodyHandler);
          router
              .route()
              .handler(
                  SimpleAuthenticationHandler.create()
                      .authenticate(http -> vertx.timer(5).map(User.fromName("ada"))));
        });
    for (Transport transport : Transport.values()) {
      ServerEnd server = talk(transport);
      assertThat(server.socket.webUser().subject()).isEqualTo("ada");
      assertThat(server.socket.webSession()).isNotNull();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void everyTransportConnectsBehindAHandlerThatLeavesTheRequestPaused(boolean bodyHandler)
      throws Exception {
    serve(
        new NowOptions(),
        router -> {
          addBodyHandler(router, bodyHandler);
          router
              .route()
              .handler(
                  http -> {
                    http.request().pause();
                    vertx.setTimer(5, id -> http.next());
                  });
        });
    for (Transport transport : Transport.values()) {
      talk(transport);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void everyTransportConnectsBehindAHandlerThatWaitsWithoutPausing(boolean bodyHandler)
      throws Exception {
    serve(
        new NowOptions(),
        router -> {
          addBodyHandler(router, bodyHandler);
          router.route().handler(http -> vertx.setTimer(20, id -> http.next()));
        });
    for (Transport transport : Transport.values()) {
      talk(transport);
    }
    assertThat(logs.atLeast(Level.INFO)).isEmpty();
  }

  private static void addBodyHandler(Router router, boolean wanted) {
    if (wanted) {
      router.route().handler(BodyHandler.create(false));
    }
  }

  private ServerEnd talk(Transport transport) throws Exception {
    RawSocket wire = closeLater(transport.open(port));
    ServerEnd server = nextAccepted();
    wire.send(TEXT);
    wire.send("!");
    eventually(() -> assertThat(server.text().equals(TEXT + "!")).isTrue());
    server.write("down");
    assertThat(wire.read()).isEqualTo("down");
    return server;
  }
}
