package io.nowbridge.cluster.impl;

import com.hazelcast.cluster.Member;
import com.hazelcast.config.ConfigAccessor;
import com.hazelcast.config.KubernetesConfig;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.core.HazelcastInstanceNotActiveException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The states in which Hazelcast runs on without complaint, though it is no cluster to rely on. */
final class HazelcastReadiness {
  private static final long LOOKUP_INTERVAL_MILLIS = 1_000;

  private final HazelcastInstance hazelcast;

  /** Null for good once it has resolved, so that an outage of DNS takes no running node down. */
  private volatile @Nullable String unresolvedName;

  /** Blocks for the first look-up. */
  HazelcastReadiness(HazelcastInstance hazelcast) {
    this.hazelcast = hazelcast;
    KubernetesConfig discovery =
        ConfigAccessor.getActiveMemberNetworkConfig(hazelcast.getConfig())
            .getJoin()
            .getKubernetesConfig();
    this.unresolvedName = discovery.isEnabled() ? discovery.getProperty("service-dns") : null;
    lookUp();
  }

  @Nullable String objection() {
    Set<Member> members;
    try {
      members = hazelcast.getCluster().getMembers();
    } catch (HazelcastInstanceNotActiveException e) {
      return "Hazelcast has stopped";
    }
    if (!members.isEmpty() && members.stream().allMatch(Member::isLiteMember)) {
      return "The cluster has only lite members, so nothing can hold its data";
    }
    if (members.size() > 1) {
      unresolvedName = null;
    }
    String name = unresolvedName;
    return name == null
        ? null
        : "The DNS name " + name + " has no address. It must list every node, ready or not";
  }

  void close() {
    unresolvedName = null;
  }

  private void lookUp() {
    String name = unresolvedName;
    if (name == null) {
      return;
    }
    try {
      InetAddress.getAllByName(name);
      unresolvedName = null;
    } catch (UnknownHostException e) {
      Executor ownThread =
          task -> {
            Thread thread = new Thread(task, "nowbridge-dns");
            thread.setDaemon(true);
            thread.start();
          };
      CompletableFuture.delayedExecutor(LOOKUP_INTERVAL_MILLIS, TimeUnit.MILLISECONDS, ownThread)
          .execute(this::lookUp);
    }
  }
}
