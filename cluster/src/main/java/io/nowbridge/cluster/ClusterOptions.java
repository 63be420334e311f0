package io.nowbridge.cluster;

import com.hazelcast.config.Config;
import io.nowbridge.impl.config.JsonSetting;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a node finds its peers and is found by them. The default is a cluster on loopback. A getter
 * returns null for an option that was not set, so that your own Hazelcast configuration decides it,
 * or else the default.
 */
public final class ClusterOptions {
  private final List<String> members = new ArrayList<>();
  private @Nullable String name;
  private @Nullable String host;
  private @Nullable String advertise;
  private @Nullable Integer port;
  private @Nullable String dns;
  private @Nullable Integer busPort;
  private @Nullable String busCert;
  private @Nullable String busKey;
  private @Nullable String busCa;
  private @Nullable String hazelcastFile;
  private @Nullable Config hazelcastConfig;
  private boolean drainOnShutdown = true;

  public ClusterOptions() {}

  /** Reads options by their names. An unknown key or a value of the wrong type is an error. */
  public ClusterOptions(JsonObject json) {
    for (String key : json.fieldNames()) {
      JsonSetting setting = new JsonSetting(key, json.getValue(key));
      switch (key) {
        case "members" -> members.addAll(setting.texts());
        case "name" -> name = setting.optionalText();
        case "host" -> host = setting.optionalText();
        case "advertise" -> advertise = setting.optionalText();
        case "port" -> port = setting.smallInteger();
        case "dns" -> dns = setting.optionalText();
        case "busPort" -> busPort = setting.smallInteger();
        case "busCert" -> busCert = setting.optionalText();
        case "busKey" -> busKey = setting.optionalText();
        case "busCa" -> busCa = setting.optionalText();
        case "hazelcastFile" -> hazelcastFile = setting.optionalText();
        case "drainOnShutdown" -> drainOnShutdown = setting.flag();
        default -> throw setting.unknown();
      }
    }
  }

  public List<String> getMembers() {
    return List.copyOf(members);
  }

  /**
   * Adds a node to look for, as {@code host:port}, or as {@code host} if its port is this node's.
   * All nodes can be given the same list, themselves included.
   */
  public ClusterOptions addMember(String member) {
    members.add(member);
    return this;
  }

  public @Nullable String getName() {
    return name;
  }

  /** Only nodes with the same name join each other. The default is {@code nowbridge}. */
  public ClusterOptions setName(@Nullable String name) {
    this.name = name;
    return this;
  }

  public @Nullable String getHost() {
    return host;
  }

  /** Where Hazelcast and the event bus listen: by default the advertised address, or loopback. */
  public ClusterOptions setHost(@Nullable String host) {
    this.host = host;
    return this;
  }

  public @Nullable String getAdvertise() {
    return advertise;
  }

  /** Where peers reach this node's Hazelcast and event bus: by default the host. */
  public ClusterOptions setAdvertise(@Nullable String advertise) {
    this.advertise = advertise;
    return this;
  }

  public @Nullable Integer getPort() {
    return port;
  }

  /** Hazelcast's port, 5701 by default. If it is taken, joining fails; 0 takes a free one. */
  public ClusterOptions setPort(int port) {
    this.port = port;
    return this;
  }

  public @Nullable String getDns() {
    return dns;
  }

  /**
   * Finds peers, on this node's port, at the addresses of a DNS name, such as that of a Kubernetes
   * headless service.
   */
  public ClusterOptions setDns(@Nullable String dns) {
    this.dns = dns;
    return this;
  }

  public @Nullable Integer getBusPort() {
    return busPort;
  }

  /** The event bus's port; by default a free one. */
  public ClusterOptions setBusPort(int busPort) {
    this.busPort = busPort;
    return this;
  }

  public @Nullable String getBusCert() {
    return busCert;
  }

  public @Nullable String getBusKey() {
    return busKey;
  }

  public @Nullable String getBusCa() {
    return busCa;
  }

  /**
   * Turns on mutual TLS for the event bus, from PEM files: this node's certificate, its key, and
   * the authority that signed every node's. Other formats go in the {@code VertxOptions}.
   */
  public ClusterOptions setBusTls(String cert, String key, String ca) {
    this.busCert = cert;
    this.busKey = key;
    this.busCa = ca;
    return this;
  }

  public @Nullable String getHazelcastFile() {
    return hazelcastFile;
  }

  /** As {@link #setHazelcastConfig}, from an XML or YAML file. */
  public ClusterOptions setHazelcastFile(@Nullable String hazelcastFile) {
    this.hazelcastFile = hazelcastFile;
    return this;
  }

  public @Nullable Config getHazelcastConfig() {
    return hazelcastConfig;
  }

  /**
   * Starts from your own Hazelcast configuration. Joining writes into it the options set here, and
   * NowBridge's timings and serialisation filter where it has none of its own. If joining fails, or
   * once the node has left, the configuration can be used again.
   */
  public ClusterOptions setHazelcastConfig(@Nullable Config hazelcastConfig) {
    this.hazelcastConfig = hazelcastConfig;
    return this;
  }

  public boolean isDrainOnShutdown() {
    return drainOnShutdown;
  }

  /**
   * Whether SIGTERM, Ctrl-C and {@code System.exit} first close this node's servers and hand its
   * Hazelcast data over, as they do by default. Turn it off to choose the moment yourself.
   */
  public ClusterOptions setDrainOnShutdown(boolean drainOnShutdown) {
    this.drainOnShutdown = drainOnShutdown;
    return this;
  }
}
