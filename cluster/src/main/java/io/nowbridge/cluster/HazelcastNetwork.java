package io.nowbridge.cluster;

import com.hazelcast.config.AdvancedNetworkConfig;
import com.hazelcast.config.Config;
import com.hazelcast.config.ConfigAccessor;
import com.hazelcast.config.JoinConfig;
import com.hazelcast.config.NetworkConfig;
import com.hazelcast.config.ServerSocketEndpointConfig;
import com.hazelcast.instance.EndpointQualifier;
import java.util.Objects;
import java.util.logging.Logger;

/**
 * The network part of a Hazelcast configuration, which comes in two forms: plain and advanced.
 *
 * <p>Ours is the advanced one. In the plain one, a connection to a peer that accepts it but stays
 * silent, as a frozen or starting process does, makes an output thread spin. The heartbeats of that
 * thread's other connections then stop, and healthy members drop each other.
 */
final class HazelcastNetwork {
  private static final int CONNECT_TIMEOUT_SECONDS = 3;

  private HazelcastNetwork() {}

  static void configure(Config config, ClusterOptions options, Addresses addresses) {
    chooseForm(config);
    NetworkConfig network = ConfigAccessor.getActiveMemberNetworkConfig(config);
    boolean ownJoin = hasJoinMethod(network.getJoin());
    if (ownJoin && (options.getDns() != null || !options.getMembers().isEmpty())) {
      throw new IllegalArgumentException(
          "The Hazelcast configuration has its own way to join, which contradicts members and dns");
    }
    if (options.getPort() != null) {
      setExactPort(config, Addresses.port("cluster port", options.getPort()));
    }
    if (!ownJoin) {
      setExactPort(config, network.getPort());
      configureJoin(network, options);
    }
    boolean ownAddress =
        ownJoin
            || network.getInterfaces().isEnabled()
            || network.getMemberAddressProviderConfig().isEnabled();
    if (addresses.chosen() || !ownAddress) {
      if (!network.isPortAutoIncrement()) {
        addresses.requireFree("cluster port", network.getPort());
      }
      config.setProperty("hazelcast.local.localAddress", addresses.listen().getHostAddress());
      if (!addresses.advertised().equals(addresses.listen())) {
        config.setProperty(
            "hazelcast.local.publicAddress", addresses.advertised().getHostAddress());
      }
    }
  }

  private static void chooseForm(Config config) {
    AdvancedNetworkConfig advanced = config.getAdvancedNetworkConfig();
    if (advanced.isEnabled()) {
      return;
    }
    if (config.getNetworkConfig().equals(new NetworkConfig())) {
      advanced.setEnabled(true);
      memberEndpoint(config).setSocketConnectTimeoutSeconds(CONNECT_TIMEOUT_SECONDS);
    } else {
      Logger.getLogger(NowCluster.class.getName())
          .warning(
              "Use advanced-network in the Hazelcast configuration. With its plain network, one"
                  + " frozen node can make the healthy ones drop each other");
    }
  }

  private static void setExactPort(Config config, int port) {
    if (config.getAdvancedNetworkConfig().isEnabled()) {
      memberEndpoint(config).setPort(port).setPortAutoIncrement(false);
    } else {
      config.getNetworkConfig().setPort(port).setPortAutoIncrement(false);
    }
  }

  static ServerSocketEndpointConfig memberEndpoint(Config config) {
    return (ServerSocketEndpointConfig)
        Objects.requireNonNull(
            config.getAdvancedNetworkConfig().getEndpointConfigs().get(EndpointQualifier.MEMBER));
  }

  private static void configureJoin(NetworkConfig network, ClusterOptions options) {
    JoinConfig join = network.getJoin();
    // Auto-detection would ask cloud metadata services, then fall back on multicast.
    join.getAutoDetectionConfig().setEnabled(false);
    // Nodes that start together wait this long for a leader before they elect one.
    join.getTcpIpConfig().setConnectionTimeoutSeconds(1);
    if (options.getDns() == null) {
      join.getTcpIpConfig().setEnabled(true).setMembers(options.getMembers());
    } else if (!options.getMembers().isEmpty()) {
      throw new IllegalArgumentException("Give a list of members or dns, not both");
    } else if (network.getPort() == 0 || options.getDns().isBlank()) {
      throw new IllegalArgumentException("The option dns needs a name and a fixed cluster port");
    } else {
      join.getKubernetesConfig()
          .setEnabled(true)
          .setProperty("service-dns", options.getDns())
          .setProperty("service-port", String.valueOf(network.getPort()));
    }
  }

  private static boolean hasJoinMethod(JoinConfig join) {
    return join.getTcpIpConfig().isEnabled()
        || join.getMulticastConfig().isEnabled()
        || join.getKubernetesConfig().isEnabled()
        || join.getAwsConfig().isEnabled()
        || join.getAzureConfig().isEnabled()
        || join.getGcpConfig().isEnabled()
        || join.getEurekaConfig().isEnabled()
        || join.getDiscoveryConfig().isEnabled();
  }
}
