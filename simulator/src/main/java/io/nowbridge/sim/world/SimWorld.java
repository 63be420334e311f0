package io.nowbridge.sim.world;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.protocol.ClusterFeature;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The nodes of one run and all that lies between them. Nothing happens until the scheduler runs.
 */
public final class SimWorld implements AutoCloseable {
  private static final int STACK_FRAMES = 12;

  public final Scheduler scheduler = new Scheduler();
  public final FaultRates faultRates = new FaultRates();
  public final SeededRandom random;
  public final EventTrace trace;

  /** How many members of the store must hold a write to a room. Set it before any node starts. */
  public int roomQuorum = 1;

  /** Nodes that start from now on do not announce these, as if they were of an earlier release. */
  public final Set<ClusterFeature> withheldFeatures = EnumSet.noneOf(ClusterFeature.class);

  final SimHazelcast hazelcast;
  final Map<String, SimBus> listeners = new HashMap<>();

  private final List<SimNode> nodes = new ArrayList<>();
  private final List<String> errors = new ArrayList<>();
  private final @Nullable LogCapture logs;

  /** A world that takes what its nodes log into its trace and its errors. */
  public SimWorld(long seed, EventTrace.Detail detail) {
    this(seed, detail, true);
  }

  public SimWorld(long seed, EventTrace.Detail detail, boolean takesLogs) {
    this.logs = takesLogs ? new LogCapture(this) : null;
    this.random = new SeededRandom(seed);
    this.trace = new EventTrace(scheduler, detail);
    this.hazelcast = new SimHazelcast(this);
  }

  /** Starts a process. Nodes are named A, B, C and so on. */
  public SimNode startNode(
      NowOptions options, boolean clustered, int verticles, SimNode.Application application) {
    SimNode node = new SimNode(this, String.valueOf((char) ('A' + nodes.size())), options);
    nodes.add(node);
    trace.note(node, "STARTS");
    node.start(clustered, verticles, application);
    return node;
  }

  /** Every node that was ever started. */
  public List<SimNode> nodes() {
    return nodes;
  }

  public List<SimNode> openNodes() {
    return nodes.stream().filter(SimNode::isOpen).toList();
  }

  public List<SimVerticle> openVerticles() {
    return nodes.stream()
        .flatMap(node -> node.verticles().stream())
        .filter(SimVerticle::isOpen)
        .toList();
  }

  /** Cuts some nodes off from the others. Pages still reach them all. */
  public void partition(List<SimNode> apart) {
    trace.note("network", "CUTS OFF", apart);
    apart.forEach(node -> node.host.zone = 1);
  }

  public void heal() {
    trace.note("network", "HEALS");
    nodes.forEach(node -> node.host.zone = 0);
  }

  /**
   * Whether every process is ready and the store has its backups, so that one may be taken down.
   */
  public boolean isHealthy() {
    return hazelcast.isSettled()
        && nodes.stream().allMatch(node -> node.host.isDead() || node.isReady());
  }

  /** The keys in the store. Each has the id of its node in it. */
  public List<String> storedKeys() {
    return hazelcast.keys();
  }

  /** What nodes logged as errors, and what their tasks threw. */
  public List<String> errors() {
    return errors;
  }

  void error(Object source, String message, @Nullable Throwable cause) {
    StringBuilder text = new StringBuilder(source + ": " + message);
    if (cause != null) {
      text.append(": ").append(cause);
      Arrays.stream(cause.getStackTrace())
          .limit(STACK_FRAMES)
          .forEach(frame -> text.append("\n    at ").append(frame));
    }
    errors.add(text.toString());
    trace.noteLog(source, "FAILS:", message, cause);
  }

  @Override
  public void close() {
    if (logs != null) {
      logs.close();
    }
  }
}
