package io.nowbridge.impl.directory;

import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.namespace.LayerChange;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.SharedLayer;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/**
 * The variables of every group. Removals are remembered for a while, so that a node that was cut
 * off cannot bring an old value back.
 */
public final class GroupLayers implements LayeredClientView.Layers {
  /** Past this many, the oldest removals are forgotten early. */
  private static final int MAX_REMOVALS = 100_000;

  private static final int LAYER_OVERHEAD = 768;

  private record Removal(String group, LayerChange change, long forgetAt) {
    /** With its group's layer, which the removal alone may be keeping. */
    long heapBytes() {
      return SharedLayer.heapOf(change.path(), null)
          + (change.path().size() == 0 ? overheadOf(group) : HeapSize.of(group));
    }
  }

  private final String everyoneName;
  private final long removalLifetime;
  private final SharedLayer everyone = new SharedLayer();
  private final SharedLayer none = new SharedLayer();
  private final Map<String, SharedLayer> groups = new HashMap<>();
  private final ArrayDeque<Removal> removals = new ArrayDeque<>();
  private long heapBytes;
  private long removalBytes;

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
    SharedLayer layer = writable(group);
    long before = layer.heapBytes();
    SharedLayer.Result result = layer.apply(change);
    heapBytes += layer.heapBytes() - before;
    if (change.kind() == LayerChange.Kind.REMOVE && result != SharedLayer.Result.KNOWN) {
      Removal removal = new Removal(group, change, now + removalLifetime);
      removals.add(removal);
      removalBytes += removal.heapBytes();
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

  /** Roughly the heap that all layers take. */
  public long heapBytes() {
    return heapBytes;
  }

  /** A removal is never refused, so the oldest are forgotten early if they take too much heap. */
  public void forgetOldRemovals(long now, long maxBytes) {
    Map<String, List<SharedLayer>> groupsByKey = null;
    while (!removals.isEmpty()
        && (removals.peek().forgetAt <= now
            || removals.size() > MAX_REMOVALS
            || removalBytes > maxBytes)) {
      Removal removal = removals.remove();
      removalBytes -= removal.heapBytes();
      Path path = removal.change.path();
      if (removal.group.equals(everyoneName)) {
        // Everyone's removal also hides the groups' older values, and has to stay while it does.
        groupsByKey = groupsByKey == null ? groupsByKey() : groupsByKey;
        List<SharedLayer> candidates = groupsByKey.getOrDefault(path.key(0), List.of());
        if (candidates.stream().anyMatch(layer -> layer.hasWriteOn(path))) {
          continue;
        }
      }
      SharedLayer layer = of(removal.group);
      long before = layer.heapBytes();
      layer.forget(removal.change);
      heapBytes += layer.heapBytes() - before;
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
    return group.equals(everyoneName) ? everyone : groups.computeIfAbsent(group, this::newLayer);
  }

  private SharedLayer newLayer(String group) {
    heapBytes += overheadOf(group);
    return new SharedLayer();
  }

  private static long overheadOf(String group) {
    return LAYER_OVERHEAD + HeapSize.of(group);
  }

  private void dropIfEmpty(String group) {
    if (of(group).isEmpty() && groups.remove(group) != null) {
      heapBytes -= overheadOf(group);
    }
  }
}
