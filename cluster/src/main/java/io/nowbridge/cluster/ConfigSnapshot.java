package io.nowbridge.cluster;

import com.hazelcast.config.Config;
import com.hazelcast.config.JoinConfig;
import com.hazelcast.config.KubernetesConfig;
import com.hazelcast.config.NetworkConfig;
import com.hazelcast.config.ServerSocketEndpointConfig;
import com.hazelcast.config.TcpIpConfig;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the parts of a user's {@link Config} that options are written into, since it cannot be
 * copied. Without this, the next join would take them for the user's own choices.
 */
final class ConfigSnapshot {
  private final List<Runnable> steps = new ArrayList<>();

  ConfigSnapshot(@Nullable Config config) {
    if (config == null) {
      return;
    }
    keep(config.getClusterName(), config::setClusterName);
    keepEntries(config.getProperties());

    NetworkConfig plain = config.getNetworkConfig();
    keep(plain.getPort(), plain::setPort);
    keep(plain.isPortAutoIncrement(), plain::setPortAutoIncrement);
    keepJoin(plain.getJoin());

    var advanced = config.getAdvancedNetworkConfig();
    ServerSocketEndpointConfig endpoint = HazelcastNetwork.memberEndpoint(config);
    keep(advanced.isEnabled(), advanced::setEnabled);
    keep(endpoint.getPort(), endpoint::setPort);
    keep(endpoint.isPortAutoIncrement(), endpoint::setPortAutoIncrement);
    keep(endpoint.getSocketConnectTimeoutSeconds(), endpoint::setSocketConnectTimeoutSeconds);
    keepJoin(advanced.getJoin());
  }

  /** Call when no Hazelcast runs on the configuration. */
  void restore() {
    steps.forEach(Runnable::run);
  }

  private void keepJoin(JoinConfig join) {
    keep(join.getAutoDetectionConfig().isEnabled(), join.getAutoDetectionConfig()::setEnabled);
    TcpIpConfig tcp = join.getTcpIpConfig();
    keep(tcp.isEnabled(), tcp::setEnabled);
    keep(List.copyOf(tcp.getMembers()), tcp::setMembers);
    keep(tcp.getConnectionTimeoutSeconds(), tcp::setConnectionTimeoutSeconds);
    KubernetesConfig dns = join.getKubernetesConfig();
    keep(dns.isEnabled(), dns::setEnabled);
    keepEntries(dns.getProperties());
  }

  private <K, V> void keepEntries(Map<K, V> map) {
    keep(
        new HashMap<>(map),
        entries -> {
          map.clear();
          map.putAll(entries);
        });
  }

  private <T> void keep(T value, Consumer<T> setter) {
    steps.add(() -> setter.accept(value));
  }
}
