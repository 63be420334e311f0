package io.nowbridge.cluster;

import static io.nowbridge.cluster.Members.hazelcast;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.hazelcast.instance.BuildInfoProvider;
import com.hazelcast.instance.impl.HazelcastInstanceProxy;
import com.hazelcast.instance.impl.OutOfMemoryHandlerHelper;
import io.nowbridge.NowServer;
import io.vertx.core.Vertx;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class HazelcastInternalsTest {
  private static final String PRETENDED_VERSION = "hazelcast.internal.override.version";

  private final Members members = new Members();

  @AfterEach
  void stop() {
    System.clearProperty(PRETENDED_VERSION);
    members.close();
  }

  @Test
  void theTestsRunOnTheReleaseThatWasAskedFor() {
    assertThat(BuildInfoProvider.getBuildInfo().getVersion())
        .startsWith(System.getProperty("otherHazelcast", "5.6."));
  }

  @Test
  void anUntestedReleaseStopsTheStartAndIsNamed() {
    Vertx byHand = members.clusterByHand(members.config());
    System.setProperty(PRETENDED_VERSION, "5.60.0");

    assertThatThrownBy(() -> members.join(members.config()))
        .hasMessageContainingAll("5.60.0", "5.7", "hazelcast.version");
    assertThatThrownBy(() -> NowServer.start(byHand).await()).hasMessageContaining("5.60.0");
  }

  @Test
  void aNodeIsNeitherReadyNorLiveOnceHazelcastHasStoppedForLackOfMemory() {
    Vertx vertx = members.join(members.config());
    NowServer server = NowServer.start(vertx).await();
    await().until(() -> server.ready().succeeded());
    assertThat(server.live().succeeded()).isTrue();

    // That is all that Hazelcast's handler does. It tells no listener.
    OutOfMemoryHandlerHelper.tryShutdown(((HazelcastInstanceProxy) hazelcast(vertx)).getOriginal());

    assertThat(server.ready().cause()).hasMessage("Hazelcast has stopped");
    assertThat(server.live().cause()).hasMessage("Hazelcast has stopped");
  }
}
