package io.nowbridge.cluster;

import static com.hazelcast.config.ConfigAccessor.getActiveMemberNetworkConfig;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.hazelcast.config.Config;
import com.hazelcast.config.JoinConfig;
import io.vertx.core.eventbus.EventBusOptions;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What options turn into. Nothing here starts Hazelcast or connects anywhere. */
class ClusterOptionsTest {
  private static Config hazelcast(ClusterOptions options) {
    return HazelcastSetup.configure(options, Addresses.of(options));
  }

  private static EventBusOptions bus(ClusterOptions options) {
    EventBusOptions bus = new EventBusOptions();
    BusSetup.configure(bus, options, Addresses.of(options));
    return bus;
  }

  private static ClusterOptions options(String json) {
    return new ClusterOptions(new JsonObject(json.replace('\'', '"')));
  }

  @Test
  void theDefaultIsLoopbackAndTalksToNobodyElse() {
    Config config = hazelcast(new ClusterOptions().setPort(0));
    JoinConfig join = getActiveMemberNetworkConfig(config).getJoin();
    assertThat(join.getMulticastConfig().isEnabled()).isFalse();
    assertThat(join.getAutoDetectionConfig().isEnabled()).isFalse();
    assertThat(getActiveMemberNetworkConfig(config).isPortAutoIncrement()).isFalse();
    assertThat(config.getProperties())
        .containsEntry("hazelcast.phone.home.enabled", "false")
        .containsEntry("hazelcast.socket.server.bind.any", "false")
        .containsEntry("hazelcast.local.localAddress", "127.0.0.1");
  }

  @Test
  void oneAddressIsAdvertisedByHazelcastAndTheBus() {
    ClusterOptions options = options("{'host':'127.0.0.1','advertise':'127.0.0.9','port':0}");
    assertThat(hazelcast(options).getProperty("hazelcast.local.publicAddress"))
        .isEqualTo("127.0.0.9");
    assertThat(bus(options).getClusterPublicHost()).isEqualTo("127.0.0.9");
    assertThat(bus(options).getHost()).isEqualTo("127.0.0.1");
  }

  @Test
  void mistakesAndContradictionsAreNamed() {
    Map.ofEntries(
            Map.entry("{'prot':1}", "Unknown option \"prot\""),
            Map.entry("{'port':'x'}", "port must be a whole number"),
            Map.entry("{'port':70000}", "cluster port must be 0 to 65535"),
            Map.entry("{'members':['127.0.0.1:x']}", "\"127.0.0.1:x\" must be host or host:port"),
            Map.entry("{'members':['192.0.2.1']}", "cannot reach this node on loopback"),
            Map.entry("{'host':'0.0.0.0'}", "set advertise"),
            Map.entry("{'host':'127.0.0.1','advertise':'192.0.2.1'}", "contradicts advertise"),
            Map.entry("{'dns':'peers'}", "dns needs advertise"),
            Map.entry("{'dns':'peers','host':'127.0.0.1','members':['a']}", "not both"),
            Map.entry("{'port':0,'busCa':'ca.pem'}", "busCert is missing"),
            Map.entry("{'port':0,'busCert':'pom.xml'}", "pom.xml holds no CERTIFICATE"),
            Map.entry("{'hazelcastFile':'missing.xml'}", "Cannot read the Hazelcast file"))
        .forEach(
            (json, message) ->
                assertThatIllegalArgumentException()
                    .as(json)
                    .isThrownBy(
                        () -> {
                          hazelcast(options(json));
                          bus(options(json));
                        })
                    .withMessageContaining(message));
  }

  @Test
  void aTakenPortFailsTheJoin() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThatIllegalArgumentException()
          .isThrownBy(
              () -> NowCluster.join(new ClusterOptions().setPort(taken.getLocalPort())).await())
          .withMessageContaining("cluster port 127.0.0.1:" + taken.getLocalPort());
    }
  }

  @Test
  void theUsersConfigurationKeepsWhatItSets() {
    Config own = new Config().setClusterName("mine");
    own.setProperty("hazelcast.max.no.heartbeat.seconds", "20");
    own.getNetworkConfig().setPort(6000).getJoin().getTcpIpConfig().setEnabled(true);

    Config config = hazelcast(new ClusterOptions().setHazelcastConfig(own));

    assertThat(config.getClusterName()).isEqualTo("mine");
    assertThat(getActiveMemberNetworkConfig(config).getPort()).isEqualTo(6000);
    assertThat(config.getProperties())
        .containsEntry("hazelcast.max.no.heartbeat.seconds", "20")
        .containsEntry("hazelcast.phone.home.enabled", "false")
        .doesNotContainKeys("hazelcast.partition.count", "hazelcast.local.localAddress");
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> hazelcast(new ClusterOptions().setHazelcastConfig(own).addMember("127.0.0.1")))
        .withMessageContaining("its own way to join");
  }

  @Test
  void aConfigurationThatIsSilentOnJoiningGetsNoAutoDetection() {
    Config config = hazelcast(new ClusterOptions().setPort(0).setHazelcastConfig(new Config()));
    assertThat(getActiveMemberNetworkConfig(config).getJoin().isAutoDetectionEnabled()).isFalse();
    assertThat(config.getProperty("hazelcast.local.localAddress")).isEqualTo("127.0.0.1");
  }
}
