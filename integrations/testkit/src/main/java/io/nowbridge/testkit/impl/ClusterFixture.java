package io.nowbridge.testkit.impl;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.world.EventTrace;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import java.util.IdentityHashMap;
import java.util.function.Function;

/** The nodes and clients of one test. */
public final class ClusterFixture {
  public final SimWorld world = new SimWorld(1, EventTrace.Detail.NONE, false);
  public final SimulationDriver time = new SimulationDriver(world);

  /** One for all nodes, as a database is. */
  private final RoomStore rooms = new MemoryRoomStore();

  private final IdentityHashMap<NowClient, SimWebSocketClient> socketClients =
      new IdentityHashMap<>();
  private final NowOptions options;
  private final Function<NowServer, Future<?>> application;

  public ClusterFixture(NowOptions options, Function<NowServer, Future<?>> application) {
    this.options = options;
    this.application = application;
    world.faultRates.pageLatencyMicros = 1_000;
  }

  /** Throws what the application's start throws. */
  public int startNode() {
    Start start = new Start();
    SimNode node = world.startNode(options, true, 1, start);
    time.await(start.outcome.future());
    time.until(node::isReady, "The node did not become ready");
    // A test that kills a node at once must find the others with their backups.
    time.until(world::isHealthy, "The cluster did not become ready");
    return world.nodes().indexOf(node);
  }

  public SimNode node(int index) {
    int count = world.nodes().size();
    if (index < 0 || index >= count) {
      throw new IllegalArgumentException(
          "There is no node " + index + "; the nodes are 0 to " + (count - 1));
    }
    return world.nodes().get(index);
  }

  public SimNode runningNode(int index) {
    SimNode node = node(index);
    if (!node.isOpen()) {
      throw new IllegalStateException("Node " + index + " has been killed or stopped");
    }
    return node;
  }

  public NowClient newClient(int node, NowClientOptions clientOptions) {
    SimWebSocketClient socketClient = new SimWebSocketClient(world, runningNode(node));
    NowClient client = socketClient.newClient(clientOptions);
    socketClients.put(client, socketClient);
    return client;
  }

  public int nodeOf(NowClient client) {
    return world.nodes().indexOf(socketClient(client).node());
  }

  public void cut(NowClient client) {
    socketClient(client).cut();
    time.settle();
  }

  public void mend(NowClient client) {
    socketClient(client).mend();
    time.advance(SimWebSocketClient.RETRY_MILLIS);
    time.settle();
  }

  private SimWebSocketClient socketClient(NowClient client) {
    SimWebSocketClient socketClient = socketClients.get(client);
    if (socketClient == null) {
      throw new IllegalArgumentException("This client was not made by this cluster in this test");
    }
    return socketClient;
  }

  private final class Start implements SimNode.Application {
    final Promise<Void> outcome = Promise.promise();

    @Override
    public Future<?> start(SimVerticle verticle) {
      Future.succeededFuture()
          .compose(begun -> application.apply(verticle.server()).<Void>mapEmpty())
          .onComplete(outcome);
      // The test hears of a failure from the outcome, with its own type and stack.
      return outcome.future().otherwiseEmpty();
    }

    @Override
    public RoomStore roomStore(SimNode node) {
      return rooms;
    }

    @Override
    public Vertx vertx(SimNode node) {
      return FakeNodeVertx.of(node.host);
    }
  }
}
