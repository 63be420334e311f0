package io.nowbridge.cluster.impl;

import com.hazelcast.cluster.Member;
import com.hazelcast.config.ConfigAccessor;
import com.hazelcast.config.KubernetesConfig;
import com.hazelcast.spi.impl.NodeEngine;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Tells the health checks when Hazelcast has stopped, or runs but is no cluster to rely on. */
final class HazelcastReadiness {
  private static final long LOOKUP_INTERVAL_MILLIS = 1_000;

  private final NodeEngine engine;

  /** Null for good once it has resolved, so that an outage of DNS takes no running node down. */
  private volatile @Nullable String unresolvedName;

  /** Blocks for the first look-up. */
  HazelcastReadiness(NodeEngine engine) {
    this.engine = engine;
    KubernetesConfig discovery =
        ConfigAccessor.getActiveMemberNetworkConfig(engine.getConfig())
            .getJoin()
            .getKubernetesConfig();
    this.unresolvedName = discovery.isEnabled() ? discovery.getProperty("service-dns") : null;
    lookUp();
  }

  /** Nothing starts Hazelcast again, so only a new process can help. */
  @Nullable String failure() {
    return HazelcastInternals.hasStopped(engine) ? "Hazelcast has stopped" : null;
  }

  @Nullable String objection() {
    String failure = failure();
    if (failure != null) {
      return failure;
    }
    Set<Member> members = engine.getClusterService().getMembers();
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
