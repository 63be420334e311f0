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
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;

/** The nodes and clients of one test. */
public final class ClusterFixture {
  public final SimWorld world;
  public final SimulationDriver time;

  /** One for all nodes, as a database is. */
  private final RoomStore rooms = new MemoryRoomStore();

  /** The latest process of each node, by its number. */
  private final List<SimNode> nodes = new ArrayList<>();

  private final Map<SimNode, Integer> numbers = new HashMap<>();
  private final List<SimWebSocketClient> sockets = new ArrayList<>();
  private final IdentityHashMap<NowClient, SimWebSocketClient> socketClients =
      new IdentityHashMap<>();
  private final NowOptions options;
  private final Function<NowServer, Future<?>> application;
  private BiFunction<SimNode, RoomStore, RoomStore> storeConnector = (node, store) -> store;

  public ClusterFixture(long seed, NowOptions options, Function<NowServer, Future<?>> application) {
    this.world = new SimWorld(seed, EventTrace.Detail.NONE, false);
    this.time = new SimulationDriver(world);
    this.options = options;
    this.application = application;
    world.faultRates.pageLatencyMicros = 1_000;
  }

  void connectStoreWith(BiFunction<SimNode, RoomStore, RoomStore> connector) {
    storeConnector = connector;
  }

  public void startNodes(int count) {
    for (int i = 0; i < count; i++) {
      startNode();
    }
  }

  /** Throws what the application's start throws. */
  public int startNode() {
    Start start = new Start(application);
    SimNode node = world.startNode(options, true, 1, start);
    numbers.put(node, nodes.size());
    nodes.add(node);
    awaitReady(node, start);
    return numberOf(node);
  }

  /** A node without a number, which runs the application but takes neither rooms nor tasks. */
  SimNode startNodeWithoutRooms() {
    Forwarding.Interceptor declining =
        (method, forward) ->
            Set.of("rooms", "task").contains(method.getName())
                ? Future.succeededFuture()
                : forward.get();
    Start start =
        new Start(server -> application.apply(Forwarding.of(NowServer.class, server, declining)));
    SimNode node = world.startNode(options, true, 1, start);
    awaitReady(node, start);
    return node;
  }

  /** Starts a new process for a node that is down, and does not wait for it. */
  void restart(int number) {
    Start start = new Start(application);
    start
        .outcome
        .future()
        .onFailure(e -> world.errors().add("Node " + number + " did not start again: " + e));
    SimNode node = world.startNode(options, true, 1, start);
    numbers.put(node, number);
    nodes.set(number, node);
  }

  private void awaitReady(SimNode node, Start start) {
    time.await(start.outcome.future());
    time.until(node::isReady, "The node did not become ready");
    // A test that kills a node at once must find the others with their backups.
    time.until(world::isHealthy, "The cluster did not become ready");
  }

  int size() {
    return nodes.size();
  }

  int numberOf(SimNode node) {
    return Objects.requireNonNull(numbers.get(node));
  }

  /** In the order in which their clients were made. */
  List<SimWebSocketClient> sockets() {
    return sockets;
  }

  public SimNode node(int index) {
    if (index < 0 || index >= size()) {
      throw new IllegalArgumentException(
          "There is no node " + index + "; the nodes are 0 to " + (size() - 1));
    }
    return nodes.get(index);
  }

  public SimNode runningNode(int index) {
    SimNode node = node(index);
    if (!node.isOpen()) {
      throw new IllegalStateException("Node " + index + " has been killed or stopped");
    }
    return node;
  }

  public NowClient newClient(SimNode node, NowClientOptions clientOptions) {
    SimWebSocketClient socketClient = new SimWebSocketClient(world, nodes, node);
    sockets.add(socketClient);
    NowClient client = socketClient.newClient(clientOptions);
    socketClients.put(client, socketClient);
    return client;
  }

  public int nodeOf(NowClient client) {
    return numberOf(socketClient(client).node());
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
    private final Function<NowServer, Future<?>> setUp;

    Start(Function<NowServer, Future<?>> setUp) {
      this.setUp = setUp;
    }

    @Override
    public Future<?> start(SimVerticle verticle) {
      Future.succeededFuture()
          .compose(begun -> setUp.apply(verticle.server()).<Void>mapEmpty())
          .onComplete(outcome);
      // The test hears of a failure from the outcome, with its own type and stack.
      return outcome.future().otherwiseEmpty();
    }

    @Override
    public RoomStore roomStore(SimNode node) {
      return storeConnector.apply(node, rooms);
    }

    @Override
    public Vertx vertx(SimNode node) {
      return FakeNodeVertx.of(node.host);
    }
  }
}
