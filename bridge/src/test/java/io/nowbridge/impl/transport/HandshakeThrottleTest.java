package io.nowbridge.impl.transport;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.vertx.core.Future;
import io.vertx.core.http.WebSocket;
import io.vertx.core.http.WebSocketClient;
import io.vertx.core.http.WebSocketClientOptions;
import io.vertx.ext.web.RoutingContext;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Handshakes that reach the endpoint in one turn of its loop. */
class HandshakeThrottleTest extends WithEndpoint {
  private static final int CROWD = 200;

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aCrowdIsLetInOverSeveralTurnsAndInItsOrder(boolean paused) throws Exception {
    List<RoutingContext> gathered = new ArrayList<>();
    List<String> order = new CopyOnWriteArrayList<>();
    List<Integer> inAfterOneTurn = new CopyOnWriteArrayList<>();
    serve(
        new NowOptions(),
        router ->
            router
                .route()
                .handler(
                    http -> {
                      if (paused) {
                        http.request().pause();
                      }
                      order.add("" + gathered.size());
                      http.request().headers().set("number", "" + gathered.size());
                      gathered.add(http);
                      if (gathered.size() == CROWD) {
                        vertx.runOnContext(later -> inAfterOneTurn.add(letIn(gathered)));
                      }
                    }));

    WebSocketClient client =
        vertx.createWebSocketClient(new WebSocketClientOptions().setMaxConnections(CROWD));
    List<Future<WebSocket>> sockets =
        IntStream.range(0, CROWD)
            .mapToObj(i -> client.connect(port, "127.0.0.1", "/nowjs/websocket"))
            .toList();
    await(Future.all(sockets));
    sockets.forEach(socket -> socket.result().writeTextMessage("up"));

    eventually(() -> assertThat(accepted).hasSize(CROWD).allMatch(end -> end.text().equals("up")));
    assertThat(accepted).map(HandshakeThrottleTest::numberOf).containsExactlyElementsOf(order);
    assertThat(inAfterOneTurn.get(0)).isLessThan(CROWD / 2);
    await(client.close());
  }

  private int letIn(List<RoutingContext> gathered) {
    gathered.forEach(RoutingContext::next);
    return accepted.size();
  }

  private static String numberOf(ServerEnd end) {
    List<String> headers = end.socket.headers();
    return headers.get(headers.indexOf("number") + 1);
  }
}
