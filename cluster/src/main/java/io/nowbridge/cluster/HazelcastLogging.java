package io.nowbridge.cluster;

import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;

/** Keeps Hazelcast's routine out of the log, unless the user has set a level for it. */
final class HazelcastLogging {
  // A logger forgets its level once nothing refers to it.
  private static final Logger ALL = Logger.getLogger("com.hazelcast");

  /** These warn of features we do not use, or repeat with stack traces that a peer is gone. */
  private static final List<Logger> NOISY =
      Stream.of(
              "cp",
              "instance.AddressPicker",
              "instance.impl.HazelcastInstanceFactory",
              "internal.cluster.impl.TcpIpJoiner",
              "internal.partition",
              "internal.server.tcp",
              "spi.impl.eventservice",
              "spi.impl.operationservice")
          .map(name -> Logger.getLogger("com.hazelcast." + name))
          .toList();

  private HazelcastLogging() {}

  static void quieten() {
    if (ALL.getLevel() == null) {
      ALL.setLevel(Level.WARNING);
      NOISY.stream()
          .filter(logger -> logger.getLevel() == null)
          .forEach(logger -> logger.setLevel(Level.SEVERE));
    }
  }
}
