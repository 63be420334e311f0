package io.nowbridge.cluster.impl;

import com.hazelcast.config.EvictionPolicy;
import com.hazelcast.config.MapConfig;
import com.hazelcast.config.MultiMapConfig;
import java.util.ArrayList;
import java.util.List;

/**
 * What NowBridge assumes of the maps it relies on. Each method lists the settings that differ.
 *
 * <p>These are refused:
 *
 * <ul>
 *   <li>For {@code __vertx.nodeInfo}: max-idle, eviction, a near cache, a map store, persistence,
 *       WAN replication and split-brain protection. If it has a time-to-live, each node exempts its
 *       own entry from it.
 *   <li>For our maps: all of those, a time-to-live, no synchronous backup, read-backup-data and a
 *       partitioning strategy.
 *   <li>For {@code __vertx.subs}: values in a LIST, and split-brain protection.
 * </ul>
 *
 * <p>{@code MapConfigVerifier} checks the merge policies. The maps {@code records} and {@code
 * rooms.removed} need {@code DiscardMergePolicy}, though Hazelcast's default only gets a warning.
 * The maps {@code rooms} and {@code rooms.index} need that default, {@code PutIfAbsentMergePolicy}.
 */
final class RequiredMapSettings {
  static final String OUR_PREFIX = "nowbridge.";
  static final String NODE_INFO = "__vertx.nodeInfo";
  static final String HA_INFO = "__vertx.haInfo";
  static final String SUBSCRIPTIONS = "__vertx.subs";

  private static final String SPLIT_BRAIN =
      "split-brain protection, which stops the smaller side of a partition";

  private RequiredMapSettings() {}

  static List<String> faultsOfOurs(MapConfig map) {
    List<String> faults = faultsOfNodeList(map);
    if (map.getTimeToLiveSeconds() > 0) {
      faults.add("a time-to-live of " + map.getTimeToLiveSeconds() + " s");
    }
    if (map.getBackupCount() == 0) {
      faults.add(map.getAsyncBackupCount() == 0 ? "no backup" : "only asynchronous backups");
    }
    if (map.isReadBackupData()) {
      faults.add("read-backup-data, which gives stale reads");
    }
    if (map.getPartitioningStrategyConfig() != null
        || (map.getPartitioningAttributeConfigs() != null
            && !map.getPartitioningAttributeConfigs().isEmpty())) {
      faults.add("a partitioning strategy, which parts records that belong together");
    }
    return faults;
  }

  /**
   * The list needs no backup, since each node lists itself again when a member leaves, and {@link
   * EventBusRegistrations} deals with a time-to-live.
   */
  static List<String> faultsOfNodeList(MapConfig map) {
    List<String> faults = new ArrayList<>();
    if (map.getMaxIdleSeconds() > 0) {
      faults.add("a max-idle of " + map.getMaxIdleSeconds() + " s");
    }
    if (map.getEvictionConfig().getEvictionPolicy() != EvictionPolicy.NONE
        || map.getEvictionConfig().getComparator() != null
        || map.getEvictionConfig().getComparatorClassName() != null) {
      faults.add("eviction");
    }
    if (map.getNearCacheConfig() != null) {
      faults.add("a near cache, which gives stale reads");
    }
    if (map.getMapStoreConfig() != null && map.getMapStoreConfig().isEnabled()) {
      faults.add("a map store, which brings back what dead nodes held");
    }
    if (map.getDataPersistenceConfig().isEnabled() || map.getWanReplicationRef() != null) {
      faults.add("persistence or WAN replication, which bring in what other clusters held");
    }
    if (map.getSplitBrainProtectionName() != null) {
      faults.add(SPLIT_BRAIN);
    }
    return faults;
  }

  static List<String> faultsOfSubscriptions(MultiMapConfig map) {
    List<String> faults = new ArrayList<>();
    if (map.getValueCollectionType() != MultiMapConfig.ValueCollectionType.SET) {
      faults.add("values in a LIST, which lists a consumer twice");
    }
    if (map.getSplitBrainProtectionName() != null) {
      faults.add(SPLIT_BRAIN);
    }
    return faults;
  }
}
