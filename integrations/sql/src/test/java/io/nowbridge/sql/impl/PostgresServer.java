package io.nowbridge.sql.impl;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;

/** A real server on loopback, which asks for a password. */
final class PostgresServer implements AutoCloseable {
  static final String PASSWORD = "pw-of-the-test-database";

  /** PostgreSQL refuses to run as root. */
  private static final boolean ROOT = System.getProperty("user.name").equals("root");

  final int port = freePort();
  final Path home = Files.createTempDirectory("nowbridge-postgres-");
  private final Thread atExit = new Thread(this::remove);

  PostgresServer() throws IOException {
    if (ROOT) {
      Files.setOwner(
          home,
          home.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("postgres"));
    }
    Files.writeString(home.resolve("password"), PASSWORD);
    run("initdb -D data -U nowbridge --pwfile=password -A scram-sha-256 -E UTF8 --locale=C -N");
    run(
        "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=localhost"
            + " -keyout data/server.key -out data/server.crt");
    Files.writeString(
        home.resolve("data/postgresql.auto.conf"),
        "port = %d\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\nssl = on\n"
            .formatted(port));
    start();
    Runtime.getRuntime().addShutdownHook(atExit);
  }

  String url(String database) {
    return url(port, database);
  }

  static String url(int port, String database) {
    return "jdbc:postgresql://127.0.0.1:%d/%s?sslmode=disable&user=nowbridge&password=%s"
        .formatted(port, database, PASSWORD);
  }

  void start() {
    run("pg_ctl start -D data -l log");
  }

  /** Stops without a checkpoint, so that the next start recovers from the log. */
  void crash() {
    run("pg_ctl stop -D data -m immediate");
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(atExit);
    remove();
  }

  private void remove() {
    crash();
    try (Stream<Path> files = Files.walk(home)) {
      files.sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
    } catch (IOException e) {
      throw new AssertionError(e);
    }
  }

  /** A program that will run in this server's folder, under its account. */
  ProcessBuilder command(String line) {
    List<String> command = new ArrayList<>(List.of(line.split(" ")));
    command.set(0, tool(command.get(0)));
    if (ROOT) {
      command.addAll(
          0, List.of("setpriv", "--reuid=postgres", "--regid=postgres", "--init-groups"));
    }
    return new ProcessBuilder(command).directory(home.toFile()).redirectErrorStream(true);
  }

  private void run(String line) {
    try {
      Path output = home.resolve("output");
      Process process = command(line).redirectOutput(output.toFile()).start();
      assertThat(process.waitFor()).as("%s: %s", line, Files.readString(output)).isZero();
    } catch (IOException | InterruptedException e) {
      throw new AssertionError("deploy/test --install-only installs PostgreSQL", e);
    }
  }

  /** Debian keeps the server's programs off the path. */
  private static String tool(String name) {
    File[] versions = new File("/usr/lib/postgresql").listFiles();
    return Stream.of(versions == null ? new File[0] : versions)
        .map(version -> new File(version, "bin/" + name))
        .filter(File::exists)
        .map(File::getPath)
        .max(Comparator.naturalOrder())
        .orElse(new File("/usr/sbin", name).exists() ? "/usr/sbin/" + name : name);
  }

  /** Below the system's own range, so that no outgoing connection takes it during a restart. */
  static int freePort() throws IOException {
    while (true) {
      int port = ThreadLocalRandom.current().nextInt(10_000, 11_000);
      try (ServerSocket probe = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
        return probe.getLocalPort();
      } catch (BindException taken) {
        // Try another.
      }
    }
  }
}
