package io.nowbridge.bench.process;

import static java.util.Comparator.comparing;
import static java.util.Comparator.reverseOrder;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/** A PostgreSQL server of its own on loopback, with an empty database and default durability. */
public final class Postgres implements AutoCloseable {
  private static final File DEBIAN_VERSIONS = new File("/usr/lib/postgresql");
  private static final boolean IS_ROOT = "root".equals(System.getProperty("user.name"));

  private final Path home;
  private final ServerProcess server;
  private final String url;

  private Postgres(Path home, ServerProcess server, String url) {
    this.home = home;
    this.server = server;
    this.url = url;
  }

  static Postgres start(int port, Path logs) throws IOException, InterruptedException {
    Path home = Files.createTempDirectory("nowbridge-bench-postgres-");
    try {
      String password = UUID.randomUUID().toString();
      Path passwordFile = Files.writeString(home.resolve("password"), password);
      if (IS_ROOT) {
        Files.setOwner(
            home,
            home.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("postgres"));
      }
      String data = "" + home.resolve("data");
      ServerProcess.start(
              command(
                  "initdb",
                  "--pgdata=" + data,
                  "--username=bench",
                  "--pwfile=" + passwordFile,
                  "--auth=scram-sha-256",
                  "--encoding=UTF8",
                  "--locale=C",
                  "--no-sync"),
              logs.resolve("initdb.log"),
              "Success.")
          .handle()
          .onExit()
          .join();
      ServerProcess server =
          ServerProcess.start(
              command(
                  "postgres",
                  "-D",
                  data,
                  "-p",
                  "" + port,
                  "--listen_addresses=127.0.0.1",
                  "--unix_socket_directories=",
                  "--dynamic_shared_memory_type=mmap"),
              logs.resolve("postgres.log"),
              "ready to accept connections");
      return new Postgres(
          home,
          server,
          "jdbc:postgresql://127.0.0.1:" + port + "/postgres?user=bench&password=" + password);
    } catch (IOException | InterruptedException | RuntimeException e) {
      delete(home);
      throw e;
    }
  }

  public String url() {
    return url;
  }

  /** Close its clients first: it waits for them. */
  @Override
  public void close() throws IOException {
    server.handle().destroy();
    server.handle().onExit().join();
    delete(home);
  }

  /** PostgreSQL refuses to run as root, and Debian keeps its programs off the path. */
  private static List<String> command(String tool, String... arguments) {
    List<String> command = new ArrayList<>();
    if (IS_ROOT) {
      command.addAll(List.of("setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"));
    }
    File[] versions = DEBIAN_VERSIONS.listFiles();
    command.add(
        Stream.of(versions == null ? new File[0] : versions)
            .map(version -> new File(version, "bin/" + tool))
            .filter(File::exists)
            .max(comparing(File::getPath))
            .map(File::getPath)
            .orElse(tool));
    command.addAll(List.of(arguments));
    return command;
  }

  private static void delete(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
