package io.nowbridge.cluster.impl;

import com.hazelcast.config.Config;
import com.hazelcast.config.IndexConfig;
import com.hazelcast.config.IndexType;
import com.hazelcast.config.InvalidConfigurationException;
import com.hazelcast.config.MapConfig;
import com.hazelcast.config.MergePolicyConfig;
import com.hazelcast.config.MetadataPolicy;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.map.IMap;
import java.util.List;
import java.util.logging.Logger;

/** Opens our maps, after reading back the configuration that Hazelcast will really give them. */
final class MapConfigVerifier {
  private static final Logger LOG = Logger.getLogger(MapConfigVerifier.class.getName());

  private final HazelcastInstance hazelcast;
  private final Config config;
  private final String prefix;
  private final int backups;

  /** Throws if Vert.x's own maps could not be relied on. */
  MapConfigVerifier(HazelcastInstance hazelcast, String application, int backups) {
    this.backups = backups;
    this.hazelcast = hazelcast;
    this.config = hazelcast.getConfig();
    this.prefix = RequiredMapSettings.OUR_PREFIX + RecordKeys.escape(application) + ".";
    MapConfig nodeList = config.findMapConfig(RequiredMapSettings.NODE_INFO);
    refuse(
        RequiredMapSettings.NODE_INFO,
        nodeList.getName(),
        RequiredMapSettings.faultsOfNodeList(nodeList));
    var subscriptions = config.findMultiMapConfig(RequiredMapSettings.SUBSCRIPTIONS);
    refuse(
        RequiredMapSettings.SUBSCRIPTIONS,
        subscriptions.getName(),
        RequiredMapSettings.faultsOfSubscriptions(subscriptions));
  }

  /** A map that takes any merge policy. */
  <K, V> IMap<K, V> open(String suffix) {
    return hazelcast.getMap(configure(backedUp(suffix)));
  }

  <K, V> IMap<K, V> open(String suffix, Class<?> mergePolicy) {
    return open(backedUp(suffix), mergePolicy);
  }

  /** A map with a sorted index, which it gets even if the user's entry for it names none. */
  <K, V> IMap<K, V> openSorted(String suffix, Class<?> mergePolicy, String attribute) {
    IndexConfig index = new IndexConfig(IndexType.SORTED, attribute);
    IMap<K, V> map =
        open(backedUp(suffix).setStatisticsEnabled(true).addIndexConfig(index), mergePolicy);
    if (!config.findMapConfig(map.getName()).getIndexConfigs().contains(index)) {
      map.addIndex(index);
    }
    return map;
  }

  private <K, V> IMap<K, V> open(MapConfig wanted, Class<?> mergePolicy) {
    MergePolicyConfig merge = new MergePolicyConfig().setPolicy(mergePolicy.getName());
    String name = configure(wanted.setMergePolicyConfig(merge));
    checkMergePolicy(name, mergePolicy.getSimpleName());
    return hazelcast.getMap(name);
  }

  private MapConfig backedUp(String suffix) {
    return new MapConfig(prefix + suffix)
        .setBackupCount(backups)
        .setStatisticsEnabled(false)
        .setMetadataPolicy(MetadataPolicy.OFF);
  }

  /** Configured by its exact name, a map escapes the user's default map. */
  private String configure(MapConfig wanted) {
    String name = wanted.getName();
    if (!config.getMapConfigs().containsKey(name)) {
      try {
        config.addMapConfig(wanted);
      } catch (InvalidConfigurationException e) {
        // A node with another roomQuorum may have added its entry in the same moment.
        if (!config.getMapConfigs().containsKey(name)) {
          throw e;
        }
      }
    }
    MapConfig effective = config.findMapConfig(name);
    refuse(name, effective.getName(), RequiredMapSettings.faultsOfOurs(effective));
    return name;
  }

  /** Hazelcast's default loses nothing, and is what any entry has that names no policy. */
  private void checkMergePolicy(String name, String wanted) {
    MapConfig effective = config.findMapConfig(name);
    String policy = simpleName(effective.getMergePolicyConfig().getPolicy());
    if (policy.equals(wanted)) {
      return;
    }
    String fault = "the merge policy %s instead of %s".formatted(policy, wanted);
    if (policy.equals(simpleName(MergePolicyConfig.DEFAULT_MERGE_POLICY))) {
      LOG.warning(
          describe(name, effective.getName(), fault)
              + ", so removed records may come back after a partition");
    } else {
      refuse(name, effective.getName(), List.of(fault));
    }
  }

  private static String simpleName(String className) {
    return className.substring(className.lastIndexOf('.') + 1);
  }

  private static void refuse(String map, String entry, List<String> faults) {
    if (!faults.isEmpty()) {
      String advice = entry.equals(map) ? "Change that entry" : "Add an entry named " + map;
      throw new IllegalArgumentException(
          "%s. NowBridge cannot keep its guarantees so. %s, on every member"
              .formatted(describe(map, entry, String.join("; ", faults)), advice));
    }
  }

  private static String describe(String map, String entry, String faults) {
    return "The entry \"%s\" of the Hazelcast configuration gives the map %s %s"
        .formatted(entry, map, faults);
  }
}
