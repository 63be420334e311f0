package io.nowbridge.deploy;

import io.nowbridge.NowOptions;
import io.nowbridge.cluster.ClusterOptions;
import io.nowbridge.impl.http.HttpApi;
import io.vertx.core.VertxOptions;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.vertx.core.net.HostAndPort;
import io.vertx.core.tracing.TracingOptions;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Everything that the launcher can be told. {@link SettingsReader} fills it in. */
@Command(
    name = "java -jar nowbridge.jar",
    description = "Runs one NowBridge node: the chat, or your own verticle.",
    footer = {
      "",
      "A flag such as --bus-port is also the variable NOWBRIDGE_BUS_PORT and the key busPort in the"
          + " config file. A flag overrides a variable, which overrides the file."
    },
    abbreviateSynopsis = true,
    sortOptions = false,
    usageHelpWidth = 100)
final class Settings {
  private static final int MAX_PORT = 65_535;
  private static final int MAX_INSTANCES = 1_024;

  @Option(names = "--port", paramLabel = "PORT", description = "Default 8080; 0 takes a free one.")
  Integer port = 8080;

  @Option(names = "--host", paramLabel = "HOST", description = "Default 127.0.0.1.")
  String host = "127.0.0.1";

  @Option(
      names = "--trusted-proxies",
      paramLabel = "RANGE",
      split = ",",
      description = "Believe their X-Forwarded-For, as in 10.0.0.0/8.")
  @Nullable List<String> trustedProxies;

  @Option(names = "--pages", paramLabel = "DIR", description = "Serve these, not the chat page.")
  @Nullable String pages;

  @Option(
      names = "--verticle",
      paramLabel = "CLASS",
      description = "Run this, or none; not the chat.")
  @Nullable String verticle;

  @Option(
      names = "--instances",
      paramLabel = "N",
      description =
          "Event loops, each with a copy of the verticle. Default: one for each core, and one copy.")
  @Nullable Integer instances;

  @Option(names = "--config", paramLabel = "FILE", description = "Read settings from a JSON file.")
  @Nullable String config;

  @Option(names = "--now", paramLabel = "JSON", description = "NowOptions, by name.")
  JsonObject now = new JsonObject();

  @Option(names = "--app", paramLabel = "JSON", description = "The verticle's config().")
  JsonObject app = new JsonObject();

  @Option(
      names = "--room-store",
      paramLabel = "URL",
      description = {
        "Keep rooms in jdbc:sqlite:FILE or jdbc:postgresql://HOST/DATABASE?user=NAME.",
        "The password is read from NOWBRIDGE_ROOM_STORE_PASSWORD."
      })
  @Nullable String roomStore;

  @Option(names = "--cluster-port", paramLabel = "PORT", description = "Hazelcast's. Default 5701.")
  @Nullable Integer clusterPort;

  @Option(names = "--join", paramLabel = "HOST:PORT", split = ",", description = "Nodes to join.")
  @Nullable List<String> join;

  @Option(names = "--dns", paramLabel = "NAME", description = "Join the nodes at this DNS name.")
  @Nullable String dns;

  @Option(names = "--cluster-name", paramLabel = "NAME", description = "Default nowbridge.")
  @Nullable String clusterName;

  @Option(
      names = "--advertise",
      paramLabel = "HOST",
      description = "Where other nodes reach this one. Default 127.0.0.1.")
  @Nullable String advertise;

  @Option(
      names = "--cluster-host",
      paramLabel = "HOST",
      description = "Where to listen for other nodes, if not on the advertised address.")
  @Nullable String clusterHost;

  @Option(names = "--bus-port", paramLabel = "PORT", description = "The event bus's. Default any.")
  @Nullable Integer busPort;

  @Option(
      names = "--bus-advertise",
      paramLabel = "HOST:PORT",
      description = "Where other nodes reach the event bus, behind a port mapping.")
  @Nullable String busAdvertise;

  @Option(names = "--bus-cert", paramLabel = "FILE", description = "Bus TLS: PEM certificate.")
  @Nullable String busCert;

  @Option(names = "--bus-key", paramLabel = "FILE", description = "Bus TLS: its PEM key.")
  @Nullable String busKey;

  @Option(names = "--bus-ca", paramLabel = "FILE", description = "Bus TLS: the PEM authority.")
  @Nullable String busCa;

  @Option(names = "--hazelcast", paramLabel = "FILE", description = "Your own XML or YAML for it.")
  @Nullable String hazelcast;

  @Option(names = "--admin-port", paramLabel = "PORT", description = "Serve metrics and inspector.")
  @Nullable Integer adminPort;

  @Option(names = "--admin-host", paramLabel = "HOST", description = "Default 127.0.0.1.")
  @Nullable String adminHost;

  @Option(names = "--admin-token", paramLabel = "TEXT", description = "Required beyond loopback.")
  @Nullable String adminToken;

  @Option(names = "--api-token", paramLabel = "TEXT", description = "Serve /api on the admin port.")
  @Nullable String apiToken;

  @Option(
      names = "--otlp-endpoint",
      paramLabel = "URL",
      description = "Send traces to this OTLP/HTTP collector, as in http://127.0.0.1:4318.")
  @Nullable String otlpEndpoint;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  int loops() {
    int cores = Runtime.getRuntime().availableProcessors();
    return instances != null ? instances : Math.min(cores, MAX_INSTANCES);
  }

  /** One by default, since a verticle's fields and timers may not work in several instances. */
  int verticles() {
    return instances != null ? instances : 1;
  }

  void validate() {
    requireRange("--port", port, 0, MAX_PORT);
    requireRange("--admin-port", adminPort, 0, MAX_PORT);
    requireRange("--instances", loops(), 1, MAX_INSTANCES);
    if (pages != null && !Files.isDirectory(Path.of(pages))) {
      throw new IllegalArgumentException("--pages " + pages + " is not a directory");
    }
    if (adminPort == null && (adminHost != null || adminToken != null)) {
      throw new IllegalArgumentException("--admin-host and --admin-token need --admin-port");
    }
    if (adminToken != null && adminToken.isBlank()) {
      throw new IllegalArgumentException("--admin-token is empty");
    }
    if (apiToken != null) {
      validateApiToken(apiToken);
    }
    if (otlpEndpoint != null) {
      OtlpTracing.validate(otlpEndpoint);
    }
    // Two servers of one Vert.x would share the port and take turns at the requests.
    if (port != 0 && port.equals(adminPort)) {
      throw new IllegalArgumentException("--port and --admin-port are both " + port);
    }
  }

  private void validateApiToken(String token) {
    HttpApi.checkToken(token, "--api-token");
    if (adminPort == null) {
      throw new IllegalArgumentException("--api-token needs --admin-port");
    }
    // Prometheus has the admin token, and must not be able to call rooms with it.
    if (token.equals(adminToken)) {
      throw new IllegalArgumentException("--api-token must differ from --admin-token");
    }
  }

  NowOptions nowOptions() {
    NowOptions options = new NowOptions(now);
    if (trustedProxies != null) {
      options.setTrustedProxies(trustedProxies);
    }
    return roomStore == null ? options : options.setRoomStore(roomStore);
  }

  /** Null if the node is not clustered. */
  @Nullable ClusterOptions clusterOptions() {
    JsonObject json =
        new JsonObject()
            .put("port", clusterPort)
            .put("members", join == null ? null : members(join))
            .put("dns", dns)
            .put("name", clusterName)
            .put("advertise", advertise)
            .put("host", clusterHost)
            .put("busPort", busPort)
            .put("busCert", busCert)
            .put("busKey", busKey)
            .put("busCa", busCa)
            .put("hazelcastFile", hazelcast);
    json.getMap().values().removeIf(value -> value == null);
    return json.isEmpty() && busAdvertise == null ? null : new ClusterOptions(json);
  }

  VertxOptions vertxOptions() {
    VertxOptions options = new VertxOptions().setPreferNativeTransport(true);
    if (otlpEndpoint != null) {
      options.setTracingOptions(new TracingOptions());
    }
    if (busAdvertise != null) {
      HostAndPort address = HostAndPort.parseAuthority(busAdvertise, -1);
      if (address == null || address.host().isEmpty() || address.port() <= 0) {
        throw new IllegalArgumentException("--bus-advertise must be host:port");
      }
      options
          .getEventBusOptions()
          .setClusterPublicHost(address.host())
          .setClusterPublicPort(address.port());
    }
    return options;
  }

  private static JsonArray members(List<String> join) {
    return new JsonArray(join.stream().map(String::strip).filter(m -> !m.isEmpty()).toList());
  }

  private static void requireRange(String flag, @Nullable Integer value, int min, int max) {
    if (value != null && (value < min || value > max)) {
      throw new IllegalArgumentException(
          "%s must be %d to %d, not %d".formatted(flag, min, max, value));
    }
  }
}
