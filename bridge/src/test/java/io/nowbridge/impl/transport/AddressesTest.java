package io.nowbridge.impl.transport;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.Transport;
import io.nowbridge.support.WithNode;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.AllowForwardHeaders;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Level;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Every socket here is on loopback. Other addresses are only text in a header. */
class AddressesTest extends WithNode {
  private static final String HEADER = "X-Forwarded-For";

  private static NowOptions behindProxy() {
    return new NowOptions().setTrustedProxies(List.of("127.0.0.0/24", "2001:db8:f::/48"));
  }

  private RawClient connectFrom(String address) throws IOException {
    return open(Transport.WEBSOCKET, HEADER, address).start(JsonObject.of());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          192.0.2.1                            | 192.0.2.1
          192.0.2.9, 192.0.2.1                 | 192.0.2.1
          192.0.2.9, 192.0.2.1, 127.0.0.7      | 192.0.2.1
          192.0.2.1,2001:db8:f::1              | 192.0.2.1
          192.0.2.1, 127.0.1.1                 | 127.0.1.1
          127.0.0.8, 127.0.0.7                 | 127.0.0.8
          192.0.2.1:4711                       | 192.0.2.1
          [2001:DB8:0:0::1]:4711               | 2001:db8::1
          ::ffff:192.0.2.1                     | 192.0.2.1
          192.0.2.9, unknown                   | 127.0.0.1
          192.0.2.9,                           | 127.0.0.1
          <b>, 127.0.0.7                       | 127.0.0.7
          """)
  void theHeaderIsBelievedAsFarAsTrustedProxiesWroteIt(String header, String address)
      throws Exception {
    start(behindProxy());
    assertThat(serverSide(connectFrom(header)).address()).isEqualTo(address);
  }

  @ParameterizedTest
  @EnumSource(Transport.class)
  void theHookAndTheClientHaveTheAddressOfTheLatestConnection(Transport transport)
      throws Exception {
    start(behindProxy());
    List<String> seen = new CopyOnWriteArrayList<>();
    server.authenticate(handshake -> Future.succeededFuture(seen.add(handshake.address())));
    RawClient first = open(transport, HEADER, "192.0.2.1").start(JsonObject.of());
    open(transport, HEADER, "192.0.2.2").hello(first.resumption());

    assertThat(seen).containsExactly("192.0.2.1", "192.0.2.2");
    assertThat(serverSide(first).address()).isEqualTo("192.0.2.2");
  }

  @Test
  void byDefaultNoHeaderIsBelievedEvenIfTheRouterDoes() throws Exception {
    start();
    Router router = Router.router(vertx).allowForward(AllowForwardHeaders.ALL);
    router.route("/nowjs/*").subRouter(server.router());
    port = await(listen(router, 0));
    assertThat(serverSide(connectFrom("192.0.2.1")).address()).isEqualTo("127.0.0.1");
  }

  @Test
  void theAddressGoesWithASessionToOtherNodes() {
    SessionState state = new SessionState("id", "secret", "", List.of(), 1);
    assertThat(SessionState.fromTree(state.toTree()).address).isNull();
    state.address = "192.0.2.1";
    assertThat(SessionState.fromTree(state.toTree()).address).isEqualTo("192.0.2.1");
  }

  @ParameterizedTest
  @EnumSource(Transport.class)
  void anAddressAtItsLimitIsRefusedAndOthersAreNot(Transport transport) throws Exception {
    start(behindProxy().setMaxConnectionsPerAddress(2));
    RawClient first = connectFrom("192.0.2.1");
    open(transport, HEADER, "192.0.2.1").start(JsonObject.of());

    assertThat(transport.attempt(port, HEADER, "192.0.2.9, 192.0.2.1")).isEqualTo(429);
    assertThat(logs.atLeast(Level.WARNING))
        .singleElement()
        .asString()
        .contains("192.0.2.1", "maxConnectionsPerAddress", "trustedProxies");
    assertThat(connectFrom("192.0.2.2").call("echo", 1)).isEqualTo(1);
    first.close();
    assertThat(connectFrom("192.0.2.1").call("echo", 1)).isEqualTo(1);
  }

  @Test
  void theAddressesOfOneIpv6SubscriberShareALimit() throws Exception {
    start(behindProxy().setMaxConnectionsPerAddress(1));
    connectFrom("2001:db8:0:1::1");
    assertThat(Transport.WEBSOCKET.attempt(port, HEADER, "2001:db8:0:1:ffff::2")).isEqualTo(429);
    assertThat(connectFrom("2001:db8:0:2::1").call("echo", 1)).isEqualTo(1);
  }

  @Test
  void aWaitingSessionKeepsItsPlaceAndCanBeResumed() throws Exception {
    start(new NowOptions().setMaxConnectionsPerAddress(1));
    RawClient dropped = connect();
    dropped.wire.close();
    eventually(() -> assertThat(tableSize("sockets")).isZero());

    RawClient another = open();
    another.hello(JsonObject.of());
    assertThat(another.expectClose("unavailable", true)).contains("this address");
    RawClient back = open();
    assertThat(back.hello(dropped.resumption()).getJsonObject(1).getBoolean("resumed")).isTrue();
    back.close();
    assertThat(connect().call("echo", 1)).isEqualTo(1);
  }
}
