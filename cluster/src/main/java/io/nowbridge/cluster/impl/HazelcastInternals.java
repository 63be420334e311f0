package io.nowbridge.cluster.impl;

import com.hazelcast.config.MapConfig;
import com.hazelcast.instance.BuildInfoProvider;
import com.hazelcast.instance.impl.Node;
import com.hazelcast.instance.impl.NodeState;
import com.hazelcast.map.IMap;
import com.hazelcast.map.impl.MapContainer;
import com.hazelcast.map.impl.proxy.MapProxyImpl;
import com.hazelcast.spi.impl.NodeEngine;
import com.hazelcast.spi.impl.operationservice.impl.Invocation;
import com.hazelcast.spi.impl.operationservice.impl.InvocationFuture;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.List;

/**
 * What we need of Hazelcast and its public API does not offer. Any release may change these parts
 * without notice, so a node starts only on the releases that {@code deploy/test-versions} tests.
 */
public final class HazelcastInternals {
  private static final List<String> TESTED_RELEASES = List.of("5.5", "5.6", "5.7");

  /** The most backups that a Hazelcast map can have. */
  static final int MAX_BACKUPS = MapConfig.MAX_BACKUP_COUNT;

  /** In a class of its own, so that an unknown release is refused before this is looked up. */
  private static final class Acknowledgements {
    static final VarHandle INVOCATION =
        find(InvocationFuture.class, "invocation", Invocation.class);
    static final VarHandle COUNT = find(Invocation.class, "backupsAcksReceived", int.class);

    /** The field is in a superclass in some releases. */
    private static VarHandle find(Class<?> owner, String field, Class<?> type) {
      try {
        return MethodHandles.privateLookupIn(owner, MethodHandles.lookup())
            .findVarHandle(owner, field, type);
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("NowBridge cannot count the backups of a write to Hazelcast", e);
      }
    }
  }

  private HazelcastInternals() {}

  /** Throws if the Hazelcast on the class path is not one that we have tested. */
  public static void checkVersion() {
    String version = BuildInfoProvider.getBuildInfo().getVersion();
    if (TESTED_RELEASES.stream().noneMatch(release -> version.startsWith(release + "."))) {
      throw new IllegalStateException(
          ("NowBridge relies on the internals of Hazelcast %s, but the class path has %s. Choose one"
                  + " of those in your build; with Spring Boot, set the property hazelcast.version")
              .formatted(String.join(", ", TESTED_RELEASES), version));
    }
  }

  static NodeEngine engine(IMap<?, ?> map) {
    return ((MapProxyImpl<?, ?>) map).getNodeEngine();
  }

  /** How many backups have acknowledged an operation so far. */
  static int acknowledgedBackups(InvocationFuture<?> answer) {
    Invocation<?> invocation = (Invocation<?>) Acknowledgements.INVOCATION.get(answer);
    return (int) Acknowledgements.COUNT.getVolatile(invocation);
  }

  /**
   * Whether this member has stopped for good. When memory runs out, Hazelcast stops it without an
   * event, and may fail halfway, which leaves it passive and outside the cluster.
   */
  static boolean hasStopped(NodeEngine engine) {
    Node node = engine.getNode();
    return !node.isRunning()
        || (node.getState() != NodeState.ACTIVE && !node.getClusterService().isJoined());
  }

  /**
   * Has this member make at least so many backups of what it writes to a map, and returns how many
   * it made before. Hazelcast has no API to change a map that exists.
   */
  static int raiseBackupCount(IMap<?, ?> map, int backups) {
    MapContainer container =
        ((MapProxyImpl<?, ?>) map)
            .getService()
            .getMapServiceContext()
            .getMapContainer(map.getName());
    int before = container.getBackupCount();
    if (before < backups) {
      container.setMapConfig(withBackups(new MapConfig(container.getMapConfig()), backups));
      // The oldest member hands its configuration to each one that joins.
      MapConfig shared = engine(map).getConfig().getMapConfigs().get(map.getName());
      if (shared != null) {
        withBackups(shared, backups);
      }
    }
    return before;
  }

  private static MapConfig withBackups(MapConfig config, int backups) {
    return config
        .setAsyncBackupCount(Math.min(config.getAsyncBackupCount(), MAX_BACKUPS - backups))
        .setBackupCount(backups);
  }
}
