package io.nowbridge.deploy.dev;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** Finds loopback ports for nodes that will bind them seconds later. */
final class Ports {
  // These are below the ephemeral range, so that no outgoing connection takes one meanwhile.
  private static final int FIRST = 20_000;
  private static final int END = 32_000;
  private static final int MAX_TRIES = 1_000;

  private Ports() {}

  /** Different ports that nothing listens on. Throws if the public port is not free as well. */
  static List<Integer> freeBesides(int publicPort, int count) throws IOException {
    try {
      probe(publicPort);
    } catch (IOException | IllegalArgumentException e) {
      throw new IOException(
          "Cannot listen on port %d: %s. Choose another with --port"
              .formatted(publicPort, e.getMessage()),
          e);
    }
    List<Integer> ports =
        ThreadLocalRandom.current()
            .ints(MAX_TRIES, FIRST, END)
            .distinct()
            .filter(port -> port != publicPort && isFree(port))
            .limit(count)
            .boxed()
            .toList();
    if (ports.size() < count) {
      throw new IOException("Found no %d free ports from %d to %d".formatted(count, FIRST, END));
    }
    return ports;
  }

  private static boolean isFree(int port) {
    try {
      probe(port);
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  private static void probe(int port) throws IOException {
    new ServerSocket(port, 1, InetAddress.getLoopbackAddress()).close();
  }
}
