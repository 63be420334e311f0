package io.nowbridge.testkit.impl;

import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.impl.session.StoredHeaders;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.http.WebSocket;
import io.vertx.core.http.WebSocketClient;
import io.vertx.core.http.WebSocketConnectOptions;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Connects one client to the simulated cluster, as a {@link WebSocketClient}. Like a sticky
 * balancer, it keeps to one node for as long as that node takes clients.
 */
public final class SimWebSocketClient {
  /** How long an attempt takes to fail, and so how often a client that is cut off tries again. */
  static final long RETRY_MILLIS = 250;

  private final SimWorld world;
  private final List<SimNode> nodes;
  private SimNode node;
  private @Nullable FakeWebSocket socket;
  private boolean cut;
  private long offlineUntil;

  SimWebSocketClient(SimWorld world, List<SimNode> nodes, SimNode node) {
    this.world = world;
    this.nodes = nodes;
    this.node = node;
  }

  /** A delay of 1 ms leaves nothing for the client to draw at random, so that a test repeats. */
  NowClient newClient(NowClientOptions given) {
    NowClientOptions options =
        new NowClientOptions()
            .addUrl("http://test-cluster.invalid/nowjs")
            .setReconnectDelay(1)
            .setMaxReconnectDelay(1)
            .setAuth(given.getAuth())
            .setAuthSupplier(given.getAuthSupplier())
            .setConnectTimeout(given.getConnectTimeout())
            .setReconnectAttempts(given.getReconnectAttempts())
            .setMaxQueueSize(given.getMaxQueueSize());
    given.getHeaders().forEach(options::putHeader);
    WebSocketClient sockets = PartialProxy.of(WebSocketClient.class, this);
    return NowClient.create(FakeClientVertx.vertx(world.scheduler, sockets), options);
  }

  SimNode node() {
    return node;
  }

  void cut() {
    cut = true;
    interrupt(0);
  }

  /** Breaks the connection, and refuses another for a while. */
  void interrupt(long millis) {
    offlineUntil = Math.max(offlineUntil, world.scheduler.millis() + millis);
    if (socket != null) {
      socket.wire.cut(true, true);
    }
  }

  void mend() {
    cut = false;
  }

  public Future<WebSocket> connect(WebSocketConnectOptions request) {
    List<SimNode> open = nodes.stream().filter(SimNode::isOpen).toList();
    boolean isCut = cut || world.scheduler.millis() < offlineUntil;
    if (isCut || open.isEmpty()) {
      Promise<WebSocket> refused = Promise.promise();
      String reason = isCut ? "The test has cut the link" : "No node is running";
      world.scheduler.after(RETRY_MILLIS, () -> refused.fail(reason));
      return refused.future();
    }
    node = node.isOpen() ? node : open.get(0);
    List<String> headers =
        request.getHeaders() == null ? List.of() : StoredHeaders.toList(request.getHeaders());
    socket = new FakeWebSocket(world, node.verticles().get(0), headers);
    return socket.opening.future();
  }

  /** The client has closed its socket already. */
  public Future<Void> close() {
    return Future.succeededFuture();
  }
}
