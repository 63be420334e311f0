package io.nowbridge.cluster;

import com.hazelcast.config.ClassFilter;
import com.hazelcast.config.Config;
import com.hazelcast.config.JavaSerializationFilterConfig;
import com.hazelcast.config.SerializationConfig;
import com.hazelcast.core.HazelcastException;
import io.nowbridge.cluster.impl.MapDefaults;
import java.io.File;
import java.io.FileNotFoundException;
import java.util.Map;

/** Turns {@link ClusterOptions} into a Hazelcast configuration. */
final class HazelcastSetup {
  /** Each applies unless the user's configuration or a system property sets it. */
  private static final Map<String, String> DEFAULT_PROPERTIES =
      Map.ofEntries(
          // Talk to nobody but the members, and listen on one address.
          Map.entry("hazelcast.phone.home.enabled", "false"),
          Map.entry("hazelcast.socket.server.bind.any", "false"),
          Map.entry("hazelcast.socket.client.bind", "false"),
          // Join without waiting for company.
          Map.entry("hazelcast.wait.seconds.before.join", "0"),
          Map.entry("hazelcast.connect.all.wait.seconds", "0"),
          Map.entry("hazelcast.max.join.seconds", "60"),
          // Drop a silent member, and mend a split, in seconds rather than minutes.
          Map.entry("hazelcast.heartbeat.interval.seconds", "1"),
          Map.entry("hazelcast.max.no.heartbeat.seconds", "7"),
          // Three refused connections, 100 ms apart, show well enough that a member was killed.
          Map.entry("hazelcast.connection.monitor.max.faults", "2"),
          // Also a number of quick tries. A member that has not yet noticed the old master's death
          // when they run out is thrown out of the cluster, so they must outlast the heartbeat.
          Map.entry("hazelcast.mastership.claim.timeout.seconds", "150"),
          Map.entry("hazelcast.member.list.publish.interval.seconds", "5"),
          Map.entry("hazelcast.merge.first.run.delay.seconds", "1"),
          Map.entry("hazelcast.merge.next.run.delay.seconds", "1"),
          Map.entry("hazelcast.invocation.retry.pause.millis", "100"),
          Map.entry("hazelcast.graceful.shutdown.max.wait", "15"));

  /** The sizes for a Hazelcast that holds nothing but NowBridge's data. */
  private static final Map<String, String> SMALL_FOOTPRINT =
      Map.of(
          "hazelcast.partition.count", "31",
          "hazelcast.operation.thread.count", "2",
          "hazelcast.operation.generic.thread.count", "2",
          "hazelcast.operation.response.thread.count", "0",
          "hazelcast.io.thread.count", "1",
          "hazelcast.event.thread.count", "2",
          "hazelcast.health.monitoring.level", "OFF");

  private HazelcastSetup() {}

  static Config configure(ClusterOptions options, Addresses addresses) {
    Config config = base(options);
    setAbsent(config, DEFAULT_PROPERTIES);
    if (options.getName() != null) {
      if (options.getName().isBlank()) {
        throw new IllegalArgumentException("The cluster name is empty");
      }
      config.setClusterName(options.getName());
    }
    restrictSerialization(config.getSerializationConfig());
    MapDefaults.applyTo(config);
    HazelcastNetwork.configure(config, options, addresses);
    return config;
  }

  private static Config base(ClusterOptions options) {
    String file = options.getHazelcastFile();
    Config given = options.getHazelcastConfig();
    if (file != null && given != null) {
      throw new IllegalArgumentException("Set hazelcastFile or hazelcastConfig, not both");
    }
    if (given != null) {
      return given;
    }
    if (file != null) {
      return load(file);
    }
    Config config = new Config().setClusterName("nowbridge");
    config.getMetricsConfig().setEnabled(false);
    setAbsent(config, SMALL_FOOTPRINT);
    return config;
  }

  private static Config load(String file) {
    try {
      return Config.loadFromFile(new File(file));
    } catch (FileNotFoundException e) {
      throw new IllegalArgumentException("Cannot read the Hazelcast file " + file, e);
    } catch (HazelcastException | IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "The Hazelcast file " + file + " is not valid: " + e.getMessage(), e);
    }
  }

  /**
   * Our data is text and bytes. Hazelcast itself sends exceptions in Java's serial form, and Vert.x
   * the lambdas that change a counter.
   */
  private static void restrictSerialization(SerializationConfig serialization) {
    if (serialization.getJavaSerializationFilterConfig() == null) {
      ClassFilter allowed =
          new ClassFilter()
              .addPrefixes("com.hazelcast.", "[")
              .addPackages("java.lang", "java.util", "java.util.concurrent", "java.io")
              .addPackages("java.math", "java.time")
              .addClasses(
                  "java.lang.invoke.SerializedLambda",
                  "io.vertx.spi.cluster.hazelcast.impl.HazelcastCounter");
      serialization.setJavaSerializationFilterConfig(
          new JavaSerializationFilterConfig().setDefaultsDisabled(true).setWhitelist(allowed));
    }
  }

  private static void setAbsent(Config config, Map<String, String> properties) {
    properties.forEach(
        (name, value) -> {
          if (config.getProperty(name) == null) {
            config.setProperty(name, value);
          }
        });
  }
}
