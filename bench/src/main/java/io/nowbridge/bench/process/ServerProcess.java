package io.nowbridge.bench.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A child process whose output goes to a log file. */
final class ServerProcess {
  private static final int START_SECONDS = 90;
  private static final int JCMD_SECONDS = 60;

  private static boolean exiting;

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(ServerProcess::stopAll));
  }

  private final Process process;
  private final Path log;

  private ServerProcess(Process process, Path log) {
    this.process = process;
    this.log = log;
  }

  /** Starts a command and returns when it has printed the given text. */
  static ServerProcess start(List<String> command, Path log, String readyText)
      throws IOException, InterruptedException {
    ServerProcess server = new ServerProcess(launch(command, log), log);
    long deadline = System.nanoTime() + SECONDS.toNanos(START_SECONDS);
    while (true) {
      boolean ended = server.process.waitFor(50, MILLISECONDS);
      if (server.output().contains(readyText)) {
        return server;
      } else if (ended || System.nanoTime() > deadline) {
        server.stop();
        throw new IOException("A server did not start; see " + log);
      }
    }
  }

  /** The JDK that runs the benchmark also runs the nodes. */
  static String jdkTool(String name) {
    return Path.of(System.getProperty("java.home"), "bin", name).toString();
  }

  ProcessHandle handle() {
    return process.toHandle();
  }

  /** All that the process has printed. */
  String output() {
    try {
      return Files.readString(log, ISO_8859_1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A file beside the log, with the same stem. */
  Path sibling(String suffix) {
    return Path.of(log.toString().replaceFirst("\\.log$", "") + suffix);
  }

  /** Sends a diagnostic command to this JVM, and returns the lines of the answer. */
  List<String> jcmd(Path output, String... arguments) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(jdkTool("jcmd"), "" + process.pid()));
    command.addAll(List.of(arguments));
    Process jcmd = launch(command, output);
    if (!jcmd.waitFor(JCMD_SECONDS, SECONDS) || jcmd.exitValue() != 0) {
      jcmd.destroyForcibly();
      throw new IOException("jcmd " + arguments[0] + " failed; see " + output);
    }
    return Files.readAllLines(output, ISO_8859_1);
  }

  /** Kills the process: nothing that it holds is worth a drain. */
  void stop() {
    process.destroyForcibly().onExit().join();
  }

  private static synchronized void stopAll() {
    exiting = true;
    ProcessHandle.current().children().forEach(ProcessHandle::destroyForcibly);
  }

  private static synchronized Process launch(List<String> command, Path output) throws IOException {
    // Killed servers look like a failure, after which the benchmark would start new ones.
    if (exiting) {
      throw new IllegalStateException("The benchmark was interrupted");
    }
    return new ProcessBuilder(command)
        .redirectErrorStream(true)
        .redirectOutput(Redirect.to(output.toFile()))
        .start();
  }
}
