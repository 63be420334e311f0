package io.nowbridge.bench.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The running processes of one system. */
public final class Cluster implements AutoCloseable {
  private static final int PATIENCE_SECONDS = 60;

  interface LateNode {
    ServerProcess start() throws IOException, InterruptedException;
  }

  private final @Nullable BenchedSystem system;
  private final List<Integer> ports;
  private final List<ServerProcess> nodes = new ArrayList<>();
  private final List<ServerProcess> processes = new ArrayList<>();
  private final List<LateNode> remaining = new ArrayList<>();

  /** The system is null for one that takes no part in the comparison. */
  Cluster(@Nullable BenchedSystem system, List<Integer> ports) {
    this.system = system;
    this.ports = List.copyOf(ports);
  }

  void addNode(ServerProcess node) {
    nodes.add(node);
    // Nodes are stopped before Redis, or their logs would end in its loss.
    processes.add(0, node);
  }

  void addLater(LateNode node) {
    remaining.add(node);
  }

  /** Starts the nodes that were held back, one after another, and waits until all are linked. */
  public void startRemainingNodes() throws IOException, InterruptedException {
    while (!remaining.isEmpty()) {
      addNode(remaining.remove(0).start());
    }
    awaitFormed();
  }

  void addHelper(ServerProcess helper) {
    processes.add(helper);
  }

  /** Waits until NowBridge's nodes are linked. For the peers, the probes of a room show that. */
  void awaitFormed() throws IOException, InterruptedException {
    long deadline = System.nanoTime() + SECONDS.toNanos(PATIENCE_SECONDS);
    for (int node = 0; isNowBridge() && node < nodes.size(); node++) {
      while (!seesItsPeers(node)) {
        if (System.nanoTime() > deadline) {
          throw new IOException("The nodes did not find each other: " + stats(node));
        }
        Thread.sleep(50);
      }
    }
  }

  public BenchedSystem system() {
    return requireNonNull(system);
  }

  public boolean isNowBridge() {
    return system != null && system.isNowBridge();
  }

  public ProcessHandle process(int node) {
    return nodes.get(node).handle();
  }

  /** Waits until Hazelcast has a backup of everything. Only NowBridge can tell. */
  void awaitBackups() throws IOException, InterruptedException {
    long deadline = System.nanoTime() + SECONDS.toNanos(PATIENCE_SECONDS);
    while (!Boolean.parseBoolean(get(0, "/safe"))) {
      if (System.nanoTime() > deadline) {
        throw new IOException("Hazelcast did not finish its backups");
      }
      Thread.sleep(100);
    }
  }

  public List<Integer> ports() {
    return ports;
  }

  /** The CPU time of every server process so far, Redis included. */
  public CpuTime cpuTime() {
    return CpuTime.of(processes.stream().map(ServerProcess::handle).toList());
  }

  /** The live heap of all nodes after a full collection. JVMs leave a histogram by their logs. */
  public long liveHeapBytes(String moment) throws IOException, InterruptedException {
    long bytes = 0;
    for (int index = 0; index < nodes.size(); index++) {
      if (system == BenchedSystem.SOCKET_IO || system == BenchedSystem.BUN) {
        bytes += Long.parseLong(get(index, "/heap"));
      } else {
        ServerProcess node = nodes.get(index);
        List<String> histogram =
            node.jcmd(node.sibling("-heap-" + moment + ".txt"), "GC.class_histogram");
        String total = histogram.get(histogram.size() - 1);
        bytes += Long.parseLong(total.substring(total.lastIndexOf(' ') + 1));
      }
    }
    return bytes;
  }

  /** {@code stats()} of a NowBridge node. */
  public JsonObject stats(int node) throws IOException {
    return new JsonObject(get(node, "/stats"));
  }

  /** {@code heldNanos} and {@code loopNanos} of a NowBridge node. */
  public JsonObject threadTimes(int node) throws IOException {
    return new JsonObject(get(node, "/threads"));
  }

  /** Records each node with JFR while the work runs, into {@code <name>-node<n>.jfr}. */
  public void profile(Path folder, String name, Runnable work)
      throws IOException, InterruptedException {
    for (ServerProcess node : nodes) {
      node.jcmd(node.sibling("-jfr.txt"), "JFR.start", "name=bench", "settings=profile");
    }
    work.run();
    for (int index = 0; index < nodes.size(); index++) {
      ServerProcess node = nodes.get(index);
      Path file = folder.toAbsolutePath().resolve(name + "-node" + index + ".jfr");
      if (node.handle().isAlive()) {
        node.jcmd(node.sibling("-jfr.txt"), "JFR.stop", "name=bench", "filename=\"" + file + "\"");
      }
    }
  }

  @Override
  public void close() {
    processes.forEach(ServerProcess::stop);
  }

  private boolean seesItsPeers(int node) throws IOException {
    JsonArray peers = stats(node).getJsonArray("peers");
    return peers.size() == nodes.size() - 1
        && IntStream.range(0, peers.size()).allMatch(i -> peers.getJsonObject(i).getBoolean("up"));
  }

  private String get(int node, String path) throws IOException {
    return fetch(ports.get(node), path);
  }

  static String fetch(int port, String path) throws IOException {
    URI uri = URI.create("http://127.0.0.1:" + port + path);
    URLConnection connection = uri.toURL().openConnection(Proxy.NO_PROXY);
    connection.setReadTimeout(PATIENCE_SECONDS * 1_000);
    try (InputStream body = connection.getInputStream()) {
      return new String(body.readAllBytes(), UTF_8);
    }
  }
}
