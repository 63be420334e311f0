package io.nowbridge.impl.app;

import io.nowbridge.Write;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Handler;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Validators or watchers by their paths. Finding those of a write does not look at the others. */
public final class PathHooks {
  /** A validator or watcher, and the path that it was registered for. */
  public record Hook(Path path, Handler<Write> handler) {}

  final TreeMap<Path, PerInstanceRegistry<Hook>> byPath = new TreeMap<>();

  /** One copy of each hook at, above or below a path, in the order of registration. */
  public List<PerInstanceRegistry.Item<Hook>> overlapping(
      Path path, @Nullable VerticleScope preferred, int hash) {
    if (byPath.isEmpty()) {
      return List.of();
    }
    List<PerInstanceRegistry.Item<Hook>> found = new ArrayList<>();
    for (int size = 0; size < path.size(); size++) {
      PerInstanceRegistry<Hook> above = byPath.get(path.prefix(size));
      if (above != null) {
        found.addAll(above.each(preferred, hash));
      }
    }
    for (Map.Entry<Path, PerInstanceRegistry<Hook>> below : byPath.tailMap(path).entrySet()) {
      if (!below.getKey().startsWith(path)) {
        break;
      }
      found.addAll(below.getValue().each(preferred, hash));
    }
    found.sort(Comparator.comparingLong(item -> item.stamp));
    return found;
  }
}
