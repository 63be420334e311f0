package io.nowbridge.cluster;

import io.nowbridge.impl.wire.ErrorCodes;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.UnknownHostException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Where a node listens and where its peers reach it.
 *
 * @param chosen whether the options named either address
 */
record Addresses(InetAddress listen, InetAddress advertised, boolean chosen) {
  private static final int MAX_PORT = 65_535;
  private static final Pattern MEMBER =
      Pattern.compile("(?<host>[\\w.*-]+|\\[[\\w:.%]+])(:(?<port>\\d{1,5}))?");

  /** Resolves the options' addresses, and refuses those that could never form a cluster. */
  static Addresses of(ClusterOptions options) {
    String host = options.getHost();
    String advertise = options.getAdvertise();
    InetAddress listen =
        host != null
            ? resolve("cluster host", host)
            : resolve("address to advertise", advertise != null ? advertise : "127.0.0.1");
    InetAddress advertised =
        host == null || advertise == null ? listen : resolve("address to advertise", advertise);
    if (advertised.isAnyLocalAddress()) {
      throw new IllegalArgumentException(
          "Peers cannot connect to %s: set advertise to an address of this machine"
              .formatted(advertised.getHostAddress()));
    }
    if (listen.isLoopbackAddress() && !advertised.isLoopbackAddress()) {
      throw new IllegalArgumentException(
          "The cluster host is loopback, which contradicts advertise " + advertise);
    }
    Addresses addresses = new Addresses(listen, advertised, host != null || advertise != null);
    if (options.getDns() != null && !addresses.chosen) {
      throw new IllegalArgumentException(
          "The option dns needs advertise: this node's address among those of the name");
    }
    options.getMembers().forEach(addresses::checkMember);
    return addresses;
  }

  static int port(String what, int port) {
    if (port < 0 || port > MAX_PORT) {
      throw new IllegalArgumentException("The " + what + " must be 0 to 65535, not " + port);
    }
    return port;
  }

  /** Hazelcast and Vert.x report a taken port late, with a page of stack traces. */
  void requireFree(String what, int port) {
    try (ServerSocket probe = new ServerSocket()) {
      probe.bind(new InetSocketAddress(listen, port(what, port)));
    } catch (IOException e) {
      throw new IllegalArgumentException(
          "Cannot listen on the %s %s:%d: %s"
              .formatted(what, listen.getHostAddress(), port, e.getMessage()),
          e);
    }
  }

  private void checkMember(String member) {
    Matcher parts = MEMBER.matcher(member);
    if (!parts.matches() || !isPeerPort(parts)) {
      throw new IllegalArgumentException(
          "The member " + ErrorCodes.quote(member) + " must be host or host:port");
    }
    if (!chosen && isElsewhere(parts.group("host"))) {
      throw new IllegalArgumentException(
          "The member %s cannot reach this node on loopback: set advertise to an address it can"
              .formatted(member));
    }
  }

  private static boolean isPeerPort(Matcher member) {
    String port = member.group("port");
    return port == null || (Integer.parseInt(port) > 0 && Integer.parseInt(port) <= MAX_PORT);
  }

  private static boolean isElsewhere(String host) {
    try {
      return !InetAddress.getByName(host).isLoopbackAddress();
    } catch (UnknownHostException e) {
      return true;
    }
  }

  private static InetAddress resolve(String what, String host) {
    if (host.isBlank()) {
      throw new IllegalArgumentException("The " + what + " is empty");
    }
    try {
      return InetAddress.getByName(host);
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException(
          "The %s %s is not an IP address or a known host name"
              .formatted(what, ErrorCodes.quote(host)),
          e);
    }
  }
}
