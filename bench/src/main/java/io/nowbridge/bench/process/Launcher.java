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
import org.jspecify.annotations.Nullable;

/** Starts two nodes of a system on loopback. All JVM nodes get the same flags and transport. */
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
  private int started;

  /** {@code home} is the folder of the benchmark. */
  public Launcher(Path home, List<String> jvmFlags, boolean nativeTransport) {
    this.home = home;
    this.jvmFlags = List.copyOf(jvmFlags);
    this.nativeTransport = nativeTransport;
  }

  public Cluster start(Contender system) throws IOException, InterruptedException {
    return start("" + system, system, (ports, node) -> nodeCommand(system, ports, node));
  }

  /**
   * Starts NowBridge with rooms. The settings are JVM flags, such as those of {@link RoomsNode}.
   */
  public Cluster startRooms(String... settings) throws IOException, InterruptedException {
    Cluster cluster =
        start(
            "rooms",
            Contender.NOWBRIDGE,
            (ports, node) -> {
              List<String> command = vertxNode(RoomsNode.class, ports, node);
              command.addAll(command.indexOf("-cp"), List.of(settings));
              return command;
            });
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
  private Cluster start(String label, @Nullable Contender system, NodeCommand command)
      throws IOException, InterruptedException {
    try {
      return startOnce(label, system, command);
    } catch (IOException e) {
      System.err.println("Trying again: " + e.getMessage());
      return startOnce(label, system, command);
    }
  }

  private Cluster startOnce(String label, @Nullable Contender system, NodeCommand command)
      throws IOException, InterruptedException {
    Path logs = logs();
    String name = label + "-" + ++started;
    List<Integer> free = freePorts(2 * NODES + 1);
    Ports ports =
        new Ports(free.subList(0, NODES), free.subList(NODES, 2 * NODES), free.get(2 * NODES));
    Cluster cluster = new Cluster(system, ports.http());
    try {
      if (system != null && system.needsRedis()) {
        cluster.addHelper(
            ServerProcess.start(
                redisCommand(ports.redis(), logs),
                logs.resolve(name + "-redis.log"),
                "Ready to accept connections"));
      }
      for (int node = 0; node < NODES; node++) {
        cluster.addNode(
            ServerProcess.start(
                command.of(ports, node),
                logs.resolve(name + "-node" + node + ".log"),
                "node is listening"));
      }
      cluster.awaitFormed();
      return cluster;
    } catch (IOException | InterruptedException | RuntimeException e) {
      cluster.close();
      throw e;
    }
  }

  private record Ports(List<Integer> http, List<Integer> hazelcast, int redis) {}

  private List<String> nodeCommand(Contender system, Ports ports, int node) throws IOException {
    String port = "" + ports.http().get(node);
    String redis = "" + ports.redis();
    return switch (system) {
      case SOCKET_IO ->
          List.of("node", "--expose-gc", "" + home.resolve("socket.io/server.js"), port, redis);
      case NETTY_SOCKETIO ->
          java(
              home.resolve("netty-socketio/target"),
              "io.nowbridge.bench.nettysocketio.NettySocketIoNode",
              port,
              redis,
              "" + nativeTransport);
      case STOCK_BRIDGE -> vertxNode(StockBridgeNode.class, ports, node);
      case NOWBRIDGE -> vertxNode(NowBridgeNode.class, ports, node);
    };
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
