package io.nowbridge.deploy.dev;

import static java.util.stream.Collectors.joining;

import io.nowbridge.deploy.UsageErrorFormatter;
import io.nowbridge.deploy.cards.CardsVerticle;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** What {@code deploy/run} runs: three node processes behind a balancer. */
@Command(name = "deploy/run", description = "Runs the chat on three nodes behind one port.")
public final class DevCluster implements Callable<Integer> {
  private static final int NODES = 3;
  private static final long STOP_TIMEOUT_SECONDS = 10;

  private final List<NodeProcess> nodes = new CopyOnWriteArrayList<>();

  @Option(names = "--port", paramLabel = "PORT", description = "Default 8080; 0 takes a free one.")
  int port = 8080;

  @Option(names = "--cards", description = "Run the card game, not the chat.")
  boolean cards;

  @Option(names = "--pages", paramLabel = "DIR", description = "Serve these, not the app's page.")
  @Nullable Path pages;

  @Option(names = "--room-store", paramLabel = "URL", description = "Such as jdbc:sqlite:chat.db.")
  @Nullable String roomStore;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  private DevCluster() {}

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new DevCluster())
            .setParameterExceptionHandler((e, given) -> fail(UsageErrorFormatter.explain(e)))
            .setExecutionExceptionHandler((e, command, parsed) -> fail(e.getMessage()))
            .execute(args));
  }

  @Override
  public Integer call() throws IOException {
    if (pages != null && !Files.isDirectory(pages)) {
      return fail("--pages " + pages + " is not a directory");
    }

    Runtime.getRuntime().addShutdownHook(new Thread(this::stopNodes));
    startNodes(Ports.freeBesides(port, 2 * NODES));
    for (NodeProcess node : nodes) {
      System.out.printf(
          "node %s port %d pid %d%n", node.id().join(), node.port(), node.handle().pid());
    }
    Balancer balancer = new Balancer(port, nodes.stream().map(NodeProcess::port).toList());
    Vertx.vertx().deployVerticle(balancer).await();
    System.out.print(
        """

        Open http://%s:%d/ in a few tabs.
        To watch a failover, kill the node that a tab is on, such as: kill -9 %d
        Ctrl-C stops everything.
        """
            .formatted(Balancer.HOST, balancer.port(), nodes.get(0).handle().pid()));
    allEnded().join();
    return 0;
  }

  private void startNodes(List<Integer> ports) throws IOException {
    List<Integer> clusterPorts = ports.subList(NODES, 2 * NODES);
    String members = clusterPorts.stream().map(p -> Balancer.HOST + ":" + p).collect(joining(","));
    String name = "run-" + UUID.randomUUID();
    // It goes in the environment, because other users of the machine can read flags.
    Map<String, String> environment =
        roomStore == null ? Map.of() : Map.of("NOWBRIDGE_ROOM_STORE", roomStore);
    System.out.println("Starting " + NODES + " nodes");
    for (int i = 0; i < NODES; i++) {
      List<String> flags = new ArrayList<>(List.of("--cluster-name", name, "--join", members));
      flags.addAll(List.of("--cluster-port", clusterPorts.get(i).toString()));
      if (cards) {
        flags.addAll(List.of("--verticle", CardsVerticle.class.getName()));
      }
      if (pages != null) {
        flags.addAll(List.of("--pages", pages.toString()));
      }
      nodes.add(new NodeProcess(ports.get(i), flags, environment));
    }
  }

  /** The wait is short: with every node going, clients have nowhere to drain to. */
  private void stopNodes() {
    nodes.forEach(node -> node.handle().destroy());
    allEnded().completeOnTimeout(null, STOP_TIMEOUT_SECONDS, TimeUnit.SECONDS).join();
    nodes.forEach(node -> node.handle().destroyForcibly());
    allEnded().join();
  }

  private CompletableFuture<Void> allEnded() {
    return CompletableFuture.allOf(
        nodes.stream().map(node -> node.handle().onExit()).toArray(CompletableFuture<?>[]::new));
  }

  private static int fail(@Nullable String message) {
    System.err.println("deploy/run: " + message);
    return 2;
  }
}
