package io.nowbridge.cluster.impl;

import com.hazelcast.config.Config;
import com.hazelcast.config.ConfigPatternMatcher;
import com.hazelcast.config.MapConfig;
import com.hazelcast.config.MultiMapConfig;
import java.util.List;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * Keeps what a user has set for maps in general away from ours and Vert.x's. Hazelcast prefers any
 * pattern, even {@code *}, to a configuration that is added by its exact name after the start.
 */
public final class MapDefaults implements ConfigPatternMatcher {
  private final Config config;
  private final ConfigPatternMatcher usual;

  private MapDefaults(Config config) {
    this.config = config;
    this.usual = config.getConfigPatternMatcher();
  }

  /** Call before Hazelcast starts. */
  public static void applyTo(Config config) {
    for (String name : List.of(RequiredMapSettings.NODE_INFO, RequiredMapSettings.HA_INFO)) {
      int backups = Math.max(1, config.findMapConfig(name).getBackupCount());
      config.getMapConfigs().putIfAbsent(name, new MapConfig(name).setBackupCount(backups));
    }
    String name = RequiredMapSettings.SUBSCRIPTIONS;
    int backups = Math.max(1, config.findMultiMapConfig(name).getBackupCount());
    config.getMultiMapConfigs().putIfAbsent(name, new MultiMapConfig(name).setBackupCount(backups));
    if (!(config.getConfigPatternMatcher() instanceof MapDefaults)) {
      config.setConfigPatternMatcher(new MapDefaults(config));
    }
  }

  @Override
  public @Nullable String matches(Iterable<String> patterns, String name) {
    if (!name.startsWith(RequiredMapSettings.OUR_PREFIX)) {
      return usual.matches(patterns, name);
    }
    return usual.matches(
        StreamSupport.stream(patterns.spliterator(), false)
            .filter(
                pattern ->
                    pattern.startsWith(RequiredMapSettings.OUR_PREFIX) || onlyAddsBackups(pattern))
            .toList(),
        name);
  }

  private boolean onlyAddsBackups(String pattern) {
    MapConfig map = config.getMapConfigs().get(pattern);
    return map != null
        && map.getBackupCount() > 1
        && RequiredMapSettings.faultsOfOurs(map).isEmpty();
  }
}
