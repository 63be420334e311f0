package io.nowbridge.testkit;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.impl.config.OptionRules;
import io.nowbridge.impl.runtime.Machine;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.testkit.impl.ClusterFixture;
import io.nowbridge.testkit.impl.SeededRun;
import io.vertx.core.Future;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Real nodes and real Java clients on a simulated network and clock, with no port and no thread.
 *
 * <pre>
 * &#64;RegisterExtension
 * final TestCluster cluster = new TestCluster(2, server -&gt; server.rooms("board", Board::new));
 * </pre>
 *
 * <p>Each test gets new nodes, numbered from 0, which start when it first uses them. Everything
 * runs on the test's thread, and only during the methods of this class. So wait with {@link
 * #await}, and never with {@code Future.await()}, which would block for good.
 *
 * <p>An assertion that fails in a listener, a function or a room's handler fails the test. It is
 * thrown from the method that is running the cluster, or else at the end of the test.
 */
public final class TestCluster implements AfterEachCallback {
  private final int nodes;
  private final NowOptions options;
  private final Function<NowServer, Future<?>> application;
  private @Nullable ClusterFixture fixture;
  private @Nullable SeededRun exploring;

  /** A cluster with the default options. */
  public TestCluster(int nodes, Function<NowServer, Future<?>> application) {
    this(nodes, new NowOptions(), application);
  }

  /**
   * The application runs once on each node, which takes clients when its future has succeeded.
   * Rooms are kept in memory, whatever {@code roomStore} says.
   */
  public TestCluster(int nodes, NowOptions options, Function<NowServer, Future<?>> application) {
    if (nodes < 1) {
      throw new IllegalArgumentException("A cluster needs at least one node, not " + nodes);
    }
    this.nodes = nodes;
    this.options = options.forHeap(Machine.SIMULATED_HEAP);
    this.application = Objects.requireNonNull(application, "application");
    OptionRules.check(this.options);
  }

  /**
   * The server of a running node. It has no {@code router()}. In the scenario of {@link #explore},
   * it is that of one more node, which has no rooms or tasks, and which no fault hits.
   */
  public NowServer server(int node) {
    SimNode named = nodeToUse(node);
    NowServer spared = exploring == null ? null : exploring.sparedServer();
    return spared == null ? named.server() : spared;
  }

  /** A client that is connected to a node. If that node goes, the client moves to another. */
  public NowClient connect(int node) {
    NowClient client = client(node, new NowClientOptions());
    await(client.connect());
    return client;
  }

  /**
   * A client that has not connected yet, so that it can have credentials, headers and functions
   * first. The options' URLs, TLS settings and reconnect delays are not used.
   */
  public NowClient client(int node, NowClientOptions options) {
    return fixture().newClient(nodeToUse(node), options);
  }

  /** The node to which the client is connected, or was last. */
  public int nodeOf(NowClient client) {
    return fixture().nodeOf(client);
  }

  /**
   * Runs the cluster until the future is complete, and 50 ms more, so that the other clients have
   * heard what happened. Returns the result. A failure is thrown as it is if it is a {@link
   * RuntimeException}, and else as the cause of an {@link AssertionError}.
   *
   * @throws AssertionError after two minutes of the cluster's time
   */
  public <T> T await(Future<T> future) {
    return fixture().time.await(future);
  }

  /**
   * Runs the cluster until the condition is true.
   *
   * @throws AssertionError after two minutes of the cluster's time
   */
  public void awaitUntil(BooleanSupplier condition) {
    fixture().time.until(condition, "The condition did not come true");
  }

  /** Lets time pass, with every alarm, tick, heartbeat and timeout that falls due in it. */
  public void advance(Duration time) {
    if (time.isNegative()) {
      throw new IllegalArgumentException("The clock cannot go back, by " + time.negated());
    }
    fixture().time.advance(time.toMillis());
  }

  /** The cluster's time, which is the same at the start of each test. */
  public Instant now() {
    return Instant.ofEpochMilli(fixture().node(0).host.wallTime());
  }

  /** Breaks the client's connection, loses what is on its way, and keeps the client offline. */
  public void cut(NowClient client) {
    fixture().cut(client);
  }

  /** Lets the client reconnect, and runs the cluster for 300 ms, in which it does. */
  public void mend(NowClient client) {
    fixture().mend(client);
  }

  /** Keeps two nodes from hearing each other. Both still reach the others, and the stored rooms. */
  public void cut(int node, int other) {
    if (node == other) {
      throw new IllegalArgumentException("Node " + node + " cannot be cut off from itself");
    }
    refuseWhileExploring("cut");
    fixture().node(node).severBus(fixture().node(other));
  }

  /** Lets two nodes hear each other again. */
  public void mend(int node, int other) {
    refuseWhileExploring("mend");
    fixture().node(node).mendBus(fixture().node(other));
  }

  /** Ends a node at once, as {@code kill -9} does. The others notice as time passes. */
  public void kill(int node) {
    refuseWhileExploring("kill");
    fixture().runningNode(node).kill(false);
    fixture().time.settle();
  }

  /** Stops a node as SIGTERM does, and runs the cluster until its clients and rooms have moved. */
  public void stop(int node) {
    refuseWhileExploring("stop");
    SimNode leaving = fixture().runningNode(node);
    leaving.drain();
    fixture().time.until(leaving.host::isDead, "The node did not stop");
    fixture().time.settle();
  }

  /** Starts one more node, runs the cluster until it is ready, and returns its number. */
  public int addNode() {
    refuseWhileExploring("add");
    return fixture().startNode();
  }

  /**
   * Runs a scenario once for each seed from 1 to {@code seeds}, each time on new nodes. Meanwhile
   * nodes are killed or stopped and then started again, and links are cut, one fault at a time.
   * After the scenario the faults end, 30 s pass, and the invariant runs.
   *
   * <p>Both use this cluster's methods, but for those that add, end or cut apart nodes. What the
   * test made with this cluster before is discarded.
   *
   * @throws AssertionError at the first seed in which either throws, with that seed and its faults
   */
  public void explore(int seeds, Runnable scenario, Runnable invariant) {
    if (seeds < 1) {
      throw new IllegalArgumentException("Explore at least one seed, not " + seeds);
    }
    for (long seed = 1; seed <= seeds; seed++) {
      replay(seed, scenario, invariant);
    }
  }

  /** Runs one seed of {@link #explore}, with the same faults at the same moments. */
  public void replay(long seed, Runnable scenario, Runnable invariant) {
    Objects.requireNonNull(scenario, "scenario");
    Objects.requireNonNull(invariant, "invariant");
    if (exploring != null) {
      throw new IllegalStateException("This cluster is being explored already");
    }
    discard();
    SeededRun run = new SeededRun(seed, options, application);
    exploring = run;
    fixture = run.cluster;
    try {
      run.run(nodes, scenario, invariant);
    } finally {
      exploring = null;
      fixture = null;
    }
  }

  /** Discards the nodes and the clients. JUnit calls this. */
  @Override
  public void afterEach(ExtensionContext context) {
    discard();
  }

  private void discard() {
    ClusterFixture last = fixture;
    fixture = null;
    if (last != null) {
      last.time.assertions.rethrow();
    }
  }

  private void refuseWhileExploring(String action) {
    if (exploring != null) {
      throw new IllegalStateException(
          "The seed decides what happens to nodes, so an explored test cannot " + action + " them");
    }
  }

  /** A scenario cannot know which nodes are down. */
  private SimNode nodeToUse(int node) {
    return exploring == null ? fixture().runningNode(node) : fixture().node(node);
  }

  private ClusterFixture fixture() {
    ClusterFixture current = fixture;
    if (current == null) {
      // Set first, since the application may ask for the time as it starts.
      fixture = current = new ClusterFixture(1, options, application);
      current.startNodes(nodes);
    }
    current.time.assertions.watch();
    return current;
  }
}
