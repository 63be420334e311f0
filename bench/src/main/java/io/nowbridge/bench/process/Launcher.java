package io.nowbridge.bench.process;

import static java.util.stream.Collectors.joining;

import io.nowbridge.bench.node.NowBridgeNode;
import io.nowbridge.bench.node.RoomsNode;
import io.nowbridge.bench.node.StockBridgeNode;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Starts the nodes of a system on loopback. All JVM nodes get the same flags and transport. */
public final class Launcher {
  private static final int NODES = 2;
  private static final List<String> COMMON_JVM_FLAGS =
      List.of(
          "-Dio.netty.leakDetection.level=disabled",
          // Otherwise a full collection leaves some dead objects in place, and they are counted.
          "-XX:MarkSweepDeadRatio=0",
          // Hazelcast asks for these, to run at full speed.
          "--add-modules=java.se",
          "--add-exports=java.base/jdk.internal.ref=ALL-UNNAMED",
          "--add-opens=java.base/java.lang=ALL-UNNAMED",
          "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
          "--add-opens=java.management/sun.management=ALL-UNNAMED",
          "--add-opens=jdk.management/com.sun.management.internal=ALL-UNNAMED");

  private final Path home;
  private final List<String> jvmFlags;
  private final boolean nativeTransport;

  /** Shared with the launchers that are made from this one, so that no two logs have one name. */
  private final AtomicInteger started;

  /** {@code home} is the folder of the benchmark. */
  public Launcher(Path home, List<String> jvmFlags, boolean nativeTransport) {
    this(home, jvmFlags, nativeTransport, new AtomicInteger());
  }

  private Launcher(
      Path home, List<String> jvmFlags, boolean nativeTransport, AtomicInteger started) {
    this.started = started;
    this.home = home;
    this.jvmFlags = List.copyOf(jvmFlags);
    this.nativeTransport = nativeTransport;
  }

  /** The JVM flag that gives NowBridge's nodes so many event loops and verticle instances. */
  public static String loops(int count) {
    return "-Dbench.loops=" + count;
  }

  /** A launcher whose JVM nodes get more flags. */
  public Launcher with(String... flags) {
    List<String> all = new ArrayList<>(jvmFlags);
    all.addAll(List.of(flags));
    return new Launcher(home, all, nativeTransport, started);
  }

  /** Starts two nodes. */
  public Cluster start(BenchedSystem system) throws IOException, InterruptedException {
    return start("" + system, system, NODES, (ports, node) -> nodeCommand(system, ports, node));
  }

  /** Starts three nodes of NowBridge, and returns when one of them may be lost. */
  public Cluster startThree() throws IOException, InterruptedException {
    BenchedSystem system = BenchedSystem.NOWBRIDGE;
    return withBackups(
        start("three", system, 3, (ports, node) -> nodeCommand(system, ports, node)));
  }

  /** Starts real clients on the first node, and returns when they are in their rooms. */
  public NpmClients startNpmClients(Cluster cluster, int count, int roomSize)
      throws IOException, InterruptedException {
    String script = "" + home.resolve("npm-clients/clients.mjs");
    List<String> command = new ArrayList<>(List.of("node", script, "" + count, "" + roomSize));
    cluster.ports().forEach(port -> command.add("" + port));
    Path log = logs().resolve("npm-clients-" + started + ".log");
    return new NpmClients(ServerProcess.start(command, log, "clients have joined"), count);
  }

  /** Starts the players of the game, and returns when they are in their rooms. */
  public GamePlayers startPlayers(Cluster cluster, int rooms)
      throws IOException, InterruptedException {
    String script = "" + home.resolve("npm-clients/players.mjs");
    Path player =
        home.resolve(cluster.isNowBridge() ? "npm-clients/player.mjs" : "colyseus/player.js");
    List<String> command = new ArrayList<>(List.of("node", script, "" + player, "" + rooms));
    cluster.ports().forEach(port -> command.add("" + port));
    Path log = logs().resolve("players-" + started + ".log");
    return new GamePlayers(ServerProcess.start(command, log, GamePlayers.READY));
  }

  /**
   * Starts NowBridge with rooms. The settings are JVM flags, such as those of {@link RoomsNode}.
   */
  public Cluster startRooms(String... settings) throws IOException, InterruptedException {
    return withBackups(start("rooms", BenchedSystem.NOWBRIDGE, NODES, roomsNode(settings)));
  }

  /** Starts one node with rooms, and leaves two for {@link Cluster#startRemainingNodes}. */
  public Cluster startFirstOfThree(String... settings) throws IOException, InterruptedException {
    return startOnce("rooms", BenchedSystem.NOWBRIDGE, 3, 1, roomsNode(settings));
  }

  private NodeCommand roomsNode(String... settings) {
    return (ports, node) -> {
      List<String> command = vertxNode(RoomsNode.class, ports, node);
      command.addAll(command.indexOf("-cp"), List.of(settings));
      return command;
    };
  }

  private static Cluster withBackups(Cluster cluster) throws IOException, InterruptedException {
    try {
      cluster.awaitBackups();
      return cluster;
    } catch (IOException | InterruptedException e) {
      cluster.close();
      throw e;
    }
  }

  public Cluster startColyseus() throws IOException, InterruptedException {
    String server = "" + home.resolve("colyseus/server.js");
    return start(
        "colyseus",
        null,
        NODES,
        (ports, node) ->
            List.of("env", "NODE_ENV=production", "node", server, "" + ports.http().get(node)));
  }

  public Postgres startPostgres() throws IOException, InterruptedException {
    return Postgres.start(freePorts(1).get(0), logs());
  }

  private interface NodeCommand {
    List<String> of(Ports ports, int node) throws IOException;
  }

  private Path logs() throws IOException {
    return Files.createDirectories(home.resolve("target/logs"));
  }

  /** Tries twice, since another process can take a port between its choice and its use. */
  private Cluster start(
      String label, @Nullable BenchedSystem system, int nodes, NodeCommand command)
      throws IOException, InterruptedException {
    try {
      return startOnce(label, system, nodes, nodes, command);
    } catch (IOException e) {
      System.err.println("Trying again: " + e.getMessage());
      return startOnce(label, system, nodes, nodes, command);
    }
  }

  private Cluster startOnce(
      String label, @Nullable BenchedSystem system, int nodes, int atOnce, NodeCommand command)
      throws IOException, InterruptedException {
    Path logs = logs();
    String name = label + "-" + started.incrementAndGet();
    List<Integer> free = freePorts(2 * nodes + 1);
    Ports ports =
        new Ports(free.subList(0, nodes), free.subList(nodes, 2 * nodes), free.get(2 * nodes));
    Cluster cluster = new Cluster(system, ports.http());
    try {
      if (system != null && system.needsRedis()) {
        cluster.addHelper(
            ServerProcess.start(
                redisCommand(ports.redis(), logs),
                logs.resolve(name + "-redis.log"),
                "Ready to accept connections"));
      }
      for (int node = 0; node < nodes; node++) {
        List<String> line = command.of(ports, node);
        Path log = logs.resolve(name + "-node" + node + ".log");
        Cluster.LateNode next = () -> ServerProcess.start(line, log, "node is listening");
        if (node < atOnce) {
          cluster.addNode(next.start());
        } else {
          cluster.addLater(next);
        }
      }
      cluster.awaitFormed();
      return cluster;
    } catch (IOException | InterruptedException | RuntimeException e) {
      cluster.close();
      throw e;
    }
  }

  private record Ports(List<Integer> http, List<Integer> hazelcast, int redis) {}

  private List<String> nodeCommand(BenchedSystem system, Ports ports, int node) throws IOException {
    String port = "" + ports.http().get(node);
    String redis = "" + ports.redis();
    return switch (system) {
      case SOCKET_IO ->
          List.of("node", "--expose-gc", "" + home.resolve("socket.io/server.js"), port, redis);
      case BUN -> bun(port, node == 0 ? "0" : "" + ports.http().get(0));
      case NETTY_SOCKETIO ->
          java(
              home.resolve("netty-socketio/target"),
              "io.nowbridge.bench.nettysocketio.NettySocketIoNode",
              port,
              redis,
              "" + nativeTransport);
      case STOCK_BRIDGE -> vertxNode(StockBridgeNode.class, ports, node);
      case NOWBRIDGE -> vertxNode(NowBridgeNode.class, ports, node);
      case NOWBRIDGE_ROOMS -> vertxNode(RoomsNode.class, ports, node);
    };
  }

  /** The package's install script, which is not run, would only copy this binary. */
  private List<String> bun(String port, String firstPort) {
    String processor = System.getProperty("os.arch").equals("aarch64") ? "aarch64" : "x64";
    Path binary = home.resolve("bun/node_modules/@oven/bun-linux-" + processor + "/bin/bun");
    String server = "" + home.resolve("bun/server.js");
    return List.of("env", "DO_NOT_TRACK=1", "" + binary, "--no-install", server, port, firstPort);
  }

  private List<String> vertxNode(Class<?> main, Ports ports, int node) throws IOException {
    return java(
        home.resolve("target"),
        main.getName(),
        "" + ports.http().get(node),
        "" + ports.hazelcast().get(node),
        ports.hazelcast().stream().map(port -> "127.0.0.1:" + port).collect(joining(",")),
        "bench-" + ProcessHandle.current().pid() + "-" + started,
        "" + nativeTransport);
  }

  private List<String> java(Path target, String... mainAndArguments) throws IOException {
    String libraries = Files.readString(target.resolve("classpath.txt")).strip();
    List<String> command = new ArrayList<>(List.of(ServerProcess.jdkTool("java")));
    command.addAll(COMMON_JVM_FLAGS);
    command.addAll(jvmFlags);
    command.addAll(List.of("-cp", target.resolve("classes") + File.pathSeparator + libraries));
    command.addAll(List.of(mainAndArguments));
    return command;
  }

  private static List<String> redisCommand(int port, Path folder) {
    return List.of(
        "redis-server",
        "--bind",
        "127.0.0.1",
        "--port",
        "" + port,
        "--save",
        "",
        "--dir",
        "" + folder);
  }

  /** Holds each port while it picks the rest, so that all differ. */
  private static List<Integer> freePorts(int count) throws IOException {
    if (count == 0) {
      return new ArrayList<>();
    }
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      List<Integer> ports = freePorts(count - 1);
      ports.add(socket.getLocalPort());
      return ports;
    }
  }
}
