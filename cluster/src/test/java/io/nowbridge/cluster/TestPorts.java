package io.nowbridge.cluster;

import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.ThreadLocalRandom;

/** Ports below the system's own range, which a member's outgoing connections cannot take first. */
public final class TestPorts {
  private static int next = ThreadLocalRandom.current().nextInt(10_000, 19_000);

  private TestPorts() {}

  public static synchronized int freePort() throws IOException {
    while (true) {
      try (ServerSocket probe = new ServerSocket(next++, 1, InetAddress.getLoopbackAddress())) {
        return probe.getLocalPort();
      } catch (BindException taken) {
        // Try the next one.
      }
    }
  }
}
