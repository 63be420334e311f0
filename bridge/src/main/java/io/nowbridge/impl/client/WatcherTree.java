package io.nowbridge.impl.client;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Handler;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A tree of watchers by path, so that a write costs nothing for those of other paths. */
final class WatcherTree {
  private static final class Branch {
    final Map<String, Branch> below = new HashMap<>();
    final Map<Long, Handler<@Nullable Void>> listeners = new HashMap<>();

    void collectAll(Map<Long, Handler<@Nullable Void>> found) {
      found.putAll(listeners);
      below.values().forEach(branch -> branch.collectAll(found));
    }
  }

  @GuardedBy("this")
  private final Branch root = new Branch();

  @GuardedBy("this")
  private long added;

  synchronized void add(Path path, Handler<@Nullable Void> listener) {
    Branch branch = root;
    for (int i = 0; i < path.size(); i++) {
      branch = branch.below.computeIfAbsent(path.key(i), key -> new Branch());
    }
    branch.listeners.put(added++, listener);
  }

  /** The watchers at, above or below any of the paths, each once, in the order they were added. */
  synchronized List<Handler<@Nullable Void>> concernedBy(List<Path> paths) {
    Map<Long, Handler<@Nullable Void>> found = new TreeMap<>();
    for (Path path : paths) {
      Branch branch = root;
      for (int i = 0; branch != null && i < path.size(); i++) {
        found.putAll(branch.listeners);
        branch = branch.below.get(path.key(i));
      }
      if (branch != null) {
        branch.collectAll(found);
      }
    }
    return List.copyOf(found.values());
  }
}
