package io.nowbridge.impl.directory;

import io.nowbridge.impl.namespace.ClientView;
import io.nowbridge.impl.namespace.LayerChange;
import io.nowbridge.impl.namespace.SharedLayer;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/** The shared layer of each group that has one, and the removals that they still remember. */
public final class GroupLayers implements ClientView.Layers {
  /** A removal that is forgotten cannot beat the old value of a node that was cut off. */
  private static final int MAX_REMOVALS = 100_000;

  private record Removal(String group, LayerChange change, long forgetAt) {}

  private final String everyoneName;
  private final long removalLifetime;
  private final SharedLayer everyone = new SharedLayer();
  private final SharedLayer none = new SharedLayer();
  private final Map<String, SharedLayer> groups = new HashMap<>();
  private final ArrayDeque<Removal> removals = new ArrayDeque<>();

  public GroupLayers(String everyoneName, long removalLifetime) {
    this.everyoneName = everyoneName;
    this.removalLifetime = removalLifetime;
  }

  @Override
  public SharedLayer everyone() {
    return everyone;
  }

  /** For reading only. */
  @Override
  public SharedLayer of(String group) {
    return group.equals(everyoneName) ? everyone : groups.getOrDefault(group, none);
  }

  public SharedLayer.Result apply(String group, LayerChange change, long now) {
    SharedLayer.Result result = writable(group).apply(change);
    if (change.kind() == LayerChange.Kind.REMOVE && result != SharedLayer.Result.KNOWN) {
      removals.add(new Removal(group, change, now + removalLifetime));
    }
    return result;
  }

  public void setFunction(String group, Path path, boolean present) {
    writable(group).setFunction(path, present);
    dropIfEmpty(group);
  }

  public void forEach(BiConsumer<String, SharedLayer> action) {
    action.accept(everyoneName, everyone);
    groups.forEach(action);
  }

  public void forgetOldRemovals(long now) {
    Map<String, List<SharedLayer>> groupsByKey = null;
    while (!removals.isEmpty()
        && (removals.peek().forgetAt <= now || removals.size() > MAX_REMOVALS)) {
      Removal removal = removals.remove();
      Path path = removal.change.path();
      if (removal.group.equals(everyoneName)) {
        // Everyone's removal also hides the groups' older values, and has to stay while it does.
        groupsByKey = groupsByKey == null ? groupsByKey() : groupsByKey;
        List<SharedLayer> candidates = groupsByKey.getOrDefault(path.key(0), List.of());
        if (candidates.stream().anyMatch(layer -> layer.hasWriteOn(path))) {
          continue;
        }
      }
      of(removal.group).forget(removal.change);
      dropIfEmpty(removal.group);
    }
  }

  private Map<String, List<SharedLayer>> groupsByKey() {
    Map<String, List<SharedLayer>> byKey = new HashMap<>();
    for (SharedLayer layer : groups.values()) {
      layer.topKeys().forEach(key -> byKey.computeIfAbsent(key, k -> new ArrayList<>()).add(layer));
    }
    return byKey;
  }

  private SharedLayer writable(String group) {
    return group.equals(everyoneName)
        ? everyone
        : groups.computeIfAbsent(group, name -> new SharedLayer());
  }

  private void dropIfEmpty(String group) {
    if (of(group).isEmpty()) {
      groups.remove(group);
    }
  }
}
