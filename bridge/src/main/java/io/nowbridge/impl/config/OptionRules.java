package io.nowbridge.impl.config;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;

/** Checks at start that options are in range and do not contradict each other. */
public final class OptionRules {
  private static final Set<String> PER_ROUTER =
      Set.of("autoHost", "host", "port", "scope", "client", "allowedOrigins", "trustedProxies");
  private static final Set<String> MAY_BE_ZERO =
      Set.of("port", "maxConnectionsPerAddress", "rebalanceAfter");
  private static final Pattern NAME = Pattern.compile("[\\w.-]{1,64}");
  private static final Pattern SCOPE = Pattern.compile("[A-Za-z_$][\\w$]*(\\.[A-Za-z_$][\\w$]*)*");
  private static final int MAX_DEPTH = 256;
  static final long MAX_NUMBER = 1L << 40;

  private OptionRules() {}

  /** Throws an IllegalArgumentException that names the options at fault. */
  public static void check(NowOptions options) {
    JsonObject json = options.toJson();
    for (String key : json.fieldNames()) {
      if (!MAY_BE_ZERO.contains(key) && json.getValue(key) instanceof Number number) {
        require(number.longValue() > 0, key + " must be positive");
        require(number.longValue() <= MAX_NUMBER, key + " must be at most " + MAX_NUMBER);
      }
    }
    require(NAME.matcher(options.getName()).matches(), "name must be 1 to 64 of A-Z a-z 0-9 . _ -");
    require(SCOPE.matcher(options.getScope()).matches(), "scope must be a name such as app.net");
    require(options.getPort() >= 0 && options.getPort() <= 65_535, "port must be 0 to 65535");
    require(
        options.getMaxConnectionsPerAddress() >= 0,
        "maxConnectionsPerAddress must not be negative");
    require(
        options.getRebalanceAfter() >= 0 && options.getRebalanceAfter() <= MAX_NUMBER,
        "rebalanceAfter must be 0 to " + MAX_NUMBER);
    options.getTrustedProxies().forEach(AddressRange::parse);
    options.getLatestOnly().forEach(OptionRules::requirePath);
    require(options.getMaxDepth() <= MAX_DEPTH, "maxDepth must be at most " + MAX_DEPTH);
    require(
        options.getHeartbeatInterval() < options.getHeartbeatTimeout(),
        "heartbeatInterval must be less than heartbeatTimeout");
    require(
        options.getMaxMessageSize() <= options.getMaxClientBacklog(),
        "maxMessageSize must not exceed maxClientBacklog");
    require(
        options.getMaxClientBacklog() <= options.getMaxNodeBacklog(),
        "maxClientBacklog must not exceed maxNodeBacklog");
    JsonObject defaults = new NowOptions().toJson();
    for (String key : List.of("host", "port", "scope", "client")) {
      require(
          options.isAutoHost() || Objects.equals(json.getValue(key), defaults.getValue(key)),
          key + " has no effect when autoHost is false");
    }
  }

  /**
   * Combines the options of two servers that share a node. They must agree on the node-wide ones,
   * unless one server has left all of those at their defaults.
   */
  public static NowOptions merge(NowOptions node, NowOptions added) {
    NowOptions defaults = new NowOptions().setName(node.getName());
    if (differences(added, defaults).isEmpty()) {
      return node;
    }
    List<String> keys = differences(node, added);
    if (!keys.isEmpty() && !differences(node, defaults).isEmpty()) {
      throw new IllegalArgumentException(
          "Another server of this node has other values for " + String.join(", ", keys));
    }
    return added;
  }

  private static List<String> differences(NowOptions a, NowOptions b) {
    // Two limits that nobody has set are the same, whatever heap each was worked out for.
    long heap = HeapDefaults.OF_THIS_JVM.heap();
    JsonObject left = a.forHeap(heap).toJson();
    JsonObject right = b.forHeap(heap).toJson();
    return left.fieldNames().stream()
        .filter(
            key ->
                !PER_ROUTER.contains(key)
                    && !Objects.equals(left.getValue(key), right.getValue(key)))
        .toList();
  }

  private static void requirePath(String path) {
    try {
      Path.parseWritable(path);
    } catch (NowException e) {
      require(false, "latestOnly must list the paths of variables: " + e.getMessage());
    }
  }

  public static void require(boolean condition, String rule) {
    if (!condition) {
      throw new IllegalArgumentException("The option " + rule);
    }
  }
}
