package io.nowbridge.deploy.dev;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One node of the development cluster, in a JVM of its own. */
final class NodeProcess {
  private static final Pattern READY = Pattern.compile("^NowBridge node (\\S+) is ready at ");

  private final int port;
  private final Process process;
  private final CompletableFuture<String> id = new CompletableFuture<>();

  NodeProcess(int port, List<String> flags, Map<String, String> environment) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:+UseSerialGC", "-Xmx512m"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(List.of("io.nowbridge.deploy.Launcher", "--host", Balancer.HOST));
    command.addAll(List.of("--port", String.valueOf(port)));
    command.addAll(flags);
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().putAll(environment);
    this.port = port;
    this.process = builder.start();
    Thread relay = new Thread(this::relayOutput, "node-" + port);
    relay.setDaemon(true);
    relay.start();
  }

  int port() {
    return port;
  }

  /** Unlike the process itself, its handle can end it without closing its output. */
  ProcessHandle handle() {
    return process.toHandle();
  }

  /** Completes when the node is ready, and fails if it ends first. */
  CompletableFuture<String> id() {
    return id;
  }

  private void relayOutput() {
    try (BufferedReader output = process.inputReader(UTF_8)) {
      for (String line = output.readLine(); line != null; line = output.readLine()) {
        Matcher ready = READY.matcher(line);
        if (ready.find()) {
          id.complete(ready.group(1));
        } else {
          System.out.println("[" + port + "] " + line);
        }
      }
    } catch (IOException e) {
      id.completeExceptionally(e);
    }
    if (!id.completeExceptionally(new IOException("The node on port " + port + " did not start"))) {
      System.out.println("[" + port + "] This node has ended");
    }
  }
}
