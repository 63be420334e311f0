package io.nowbridge.impl.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.session.StoredHeaders;
import io.nowbridge.support.RawSocket;
import io.nowbridge.support.RawWebSocket;
import io.nowbridge.support.Transport;
import io.vertx.core.Future;
import java.io.IOException;
import java.net.SocketException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.logging.Level;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SocketTest extends WithEndpoint {
  private static final String MIXED = "aé€😀\"\\\n".repeat(100_000);

  private RawSocket wire;
  private ServerEnd server;

  @BeforeEach
  void serve() throws Exception {
    serve(new NowOptions());
  }

  private void open(Transport transport, String... headers) throws Exception {
    wire = closeLater(transport.open(port, headers));
    server = nextAccepted();
  }

  private String readToEnd() throws IOException {
    StringBuilder text = new StringBuilder();
    for (String piece = wire.read(); piece != null; piece = wire.read()) {
      text.append(piece);
    }
    return text.toString();
  }

  private void assertClosesOnce() throws Exception {
    eventually(() -> assertThat(server.closes).hasValue(1));
    server.socket.close();
    Future<Void> late = server.write("late");
    eventually(() -> assertThat(late.failed()).isTrue());
    assertThat(server.closes).hasValue(1);
  }

  @ParameterizedTest
  @EnumSource
  void carriesLargeTextBothWaysAndLetsTheLastWriteArrive(Transport transport) throws Exception {
    open(transport);
    wire.send(MIXED);
    eventually(() -> assertThat(server.text().equals(MIXED)).isTrue());

    byte[] shared = MIXED.getBytes(StandardCharsets.UTF_8);
    Future<Void> written = server.socket.write(shared);
    StringBuilder arrived = new StringBuilder();
    while (arrived.length() < MIXED.length()) {
      arrived.append(wire.read());
    }
    await(written);
    assertThat(MIXED.contentEquals(arrived)).isTrue();
    assertThat(new String(shared, StandardCharsets.UTF_8).equals(MIXED)).isTrue();

    server.write("last");
    server.socket.close();
    assertThat(readToEnd()).isEqualTo("last");
    assertClosesOnce();
  }

  @Test
  void framesStayWholeAndInOrderWhenTheSocketFillsUpAndEmptiesAgain() throws Exception {
    open(Transport.WEBSOCKET);
    for (int round = 0; round < 3; round++) {
      List<String> sent = new ArrayList<>();
      // Until a write has had to wait, and then some more, of the same size and of others.
      for (int afterWait = 0; afterWait < 20; ) {
        sent.add((sent.size() + ",").repeat(sent.size() % 3 == 0 ? 10 : 9_000));
        Future<Void> written = server.write(sent.get(sent.size() - 1));
        afterWait += afterWait > 0 || hasToWait(written) ? 1 : 0;
      }
      for (String text : sent) {
        assertThat(text.equals(wire.read())).isTrue();
      }
    }
  }

  private static boolean hasToWait(Future<Void> written) {
    try {
      written.await(200, TimeUnit.MILLISECONDS);
      return false;
    } catch (TimeoutException e) {
      return true;
    }
  }

  @ParameterizedTest
  @EnumSource
  void forcesTheCloseOfAPeerThatReadsNothing(Transport transport) throws Exception {
    open(transport);
    wire.stall();
    Future<Void> written = server.socket.write(new byte[32 << 20]);
    server.socket.close();
    assertClosesOnce();
    eventually(() -> assertThat(written.failed()).isTrue());
  }

  @ParameterizedTest
  @EnumSource(names = {"WEBSOCKET", "XHR_STREAMING"})
  void reportsAResetOnceAndLogsNothing(Transport transport) throws Exception {
    open(transport);
    wire.reset();
    assertClosesOnce();
    assertThat(logs.atLeast(Level.INFO)).isEmpty();
  }

  @Test
  void takesTheGoodbyeOfAPageThatHasDroppedItsPoll() throws Exception {
    open(Transport.XHR_STREAMING);
    wire.reset();
    eventually(() -> assertThat(vertx.sharedData().getLocalMap("_vertx.sockjssessions")).isEmpty());
    wire.send("bye");
    assertThat(server.text()).isEqualTo("bye");
    assertClosesOnce();
  }

  @Test
  void reportsACleanCloseOnce() throws Exception {
    open(Transport.WEBSOCKET);
    ((RawWebSocket) wire).sendFrame(RawWebSocket.CLOSE, new byte[] {3, (byte) 232});
    assertClosesOnce();
  }

  @ParameterizedTest
  @EnumSource(names = {"WEBSOCKET", "XHR_POLLING"})
  void pausingHoldsTheSenderBackAndLosesNothing(Transport transport) throws Exception {
    open(transport);
    String text = "x".repeat(24 << 20);
    server.socket.pause();
    FutureTask<Void> sending =
        new FutureTask<>(
            () -> {
              wire.send(text);
              return null;
            });
    new Thread(sending).start();
    assertThatThrownBy(() -> sending.get(1, TimeUnit.SECONDS)).isInstanceOf(TimeoutException.class);
    assertThat(server.text().length()).isLessThan(100_000);

    server.socket.resume();
    sending.get(30, TimeUnit.SECONDS);
    eventually(() -> assertThat(server.text().length()).isEqualTo(text.length()));
  }

  @ParameterizedTest
  @EnumSource
  void keepsTheCookiesOfTheOpeningRequest(Transport transport) throws Exception {
    open(transport, "Cookie", "theme=dark; token=abc");
    assertThat(StoredHeaders.toMultiMap(server.socket.headers()).get("cookie"))
        .isEqualTo("theme=dark; token=abc");
  }

  @ParameterizedTest
  @EnumSource
  void aFullNodeRefusesNewConnectionsAndServesOldOnes(Transport transport) throws Exception {
    open(transport);
    room = false;
    assertThat(transport.attempt(port)).isEqualTo(503);
    assertThat(accepted).isEmpty();

    wire.send("up");
    server.write("down");
    assertThat(wire.read()).isEqualTo("down");
    eventually(() -> assertThat(server.text()).isEqualTo("up"));
  }

  @Test
  void declinesCompression() throws Exception {
    open(Transport.WEBSOCKET);
    assertThat(((RawWebSocket) wire).exchange.header("sec-websocket-extensions")).isNull();
  }

  @Test
  void dropsAPeerThatPingsAndReadsNoPongs() throws Exception {
    open(Transport.WEBSOCKET);
    assertThatThrownBy(
            () -> {
              for (int i = 0; i < 1_000_000; i++) {
                ((RawWebSocket) wire).sendFrame(RawWebSocket.PING, new byte[125]);
              }
            })
        .isInstanceOf(SocketException.class);
    assertClosesOnce();
  }

  @Test
  void closesOnABrokenWebSocketFrameAndLogsNothing() throws Exception {
    open(Transport.WEBSOCKET);
    int reservedOpcode = 7;
    ((RawWebSocket) wire).sendFrame(reservedOpcode, new byte[1]);
    assertClosesOnce();
    assertThat(logs.atLeast(Level.INFO)).isEmpty();
  }
}
