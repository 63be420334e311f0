package io.nowbridge.sql.impl;

import static java.time.Duration.ofMillis;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A real pooler in transaction mode, in front of a server. */
final class PgBouncer implements AutoCloseable {
  final int port = PostgresServer.freePort();
  private final Process process;

  PgBouncer(PostgresServer server, int poolSize) throws IOException {
    Files.writeString(
        server.home.resolve("users.txt"), "\"nowbridge\" \"" + PostgresServer.PASSWORD + "\"");
    Files.writeString(
        server.home.resolve("pgbouncer.ini"),
        """
        [databases]
        * = host=127.0.0.1 port=%d
        [pgbouncer]
        listen_addr = 127.0.0.1
        listen_port = %d
        unix_socket_dir =
        auth_type = md5
        auth_file = users.txt
        pool_mode = transaction
        default_pool_size = %d
        """
            .formatted(server.port, port, poolSize));
    Path log = server.home.resolve("pgbouncer.log");
    process = server.command("pgbouncer pgbouncer.ini").redirectOutput(log.toFile()).start();
    await()
        .pollInterval(ofMillis(10))
        .until(() -> !process.isAlive() || Files.readString(log).contains("process up"));
    if (!process.isAlive()) {
      throw new AssertionError(
          "deploy/test --install-only installs PgBouncer: " + Files.readString(log));
    }
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
