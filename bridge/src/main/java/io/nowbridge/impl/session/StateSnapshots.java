package io.nowbridge.impl.session;

import io.nowbridge.impl.directory.GroupLayers;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes {@code state} messages. A large value that many clients see alike is encoded once. */
public final class StateSnapshots {
  private static final int WORTH_KEEPING = 8 * 1024;
  private static final long LIFETIME = 2_000;

  private final NodeGuard guard;
  private final GroupLayers layers;
  private final NodeBacklog backlog;

  /** By group and top-level key. It holds no more than the layers do. */
  private final Map<String, Map<String, EncodedValue>> encoded = new HashMap<>();

  private long usedAt;

  public StateSnapshots(NodeGuard guard, GroupLayers layers, NodeBacklog backlog) {
    this.guard = guard;
    this.layers = layers;
    this.backlog = backlog;
  }

  /** Replaces some top-level keys of a page, or all of them if {@code keys} is null. */
  EncodedMessage state(
      SessionState state, LayeredClientView view, @Nullable Collection<String> keys) {
    assert LockAssertions.isExclusive();
    usedAt = guard.now();
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    for (String key : keys == null ? view.topKeys() : keys) {
      EncodedValue value = valueOf(state, view, Path.of(key));
      if (value != null) {
        values.put(key, value);
      }
    }
    Path written = keys != null && keys.size() == 1 ? Path.of(keys.iterator().next()) : Path.ROOT;
    return backlog.share(PageMessageEncoder.state(state.received, values, keys), written, true);
  }

  public void changed(String group, Path path) {
    if (path.size() == 0) {
      encoded.remove(group);
    } else if (encoded.containsKey(group)) {
      encoded.get(group).remove(path.key(0));
    }
  }

  public void tick(long now) {
    if (now - usedAt > LIFETIME) {
      encoded.clear();
      backlog.tidy();
    }
  }

  private @Nullable EncodedValue valueOf(SessionState state, LayeredClientView view, Path key) {
    for (String group : encoded.isEmpty() ? List.<String>of() : groupsOf(state)) {
      EncodedValue known = encoded.getOrDefault(group, Map.of()).get(key.key(0));
      if (known != null && view.showsOnly(layers.of(group), key)) {
        return known;
      }
    }
    Object tree = view.get(key);
    EncodedValue value = tree == Trees.ABSENT ? null : new EncodedValue(tree);
    if (value != null && value.size() >= WORTH_KEEPING) {
      groupsOf(state).stream()
          .filter(group -> view.showsOnly(layers.of(group), key))
          .forEach(
              group -> encoded.computeIfAbsent(group, g -> new HashMap<>()).put(key.key(0), value));
    }
    return value;
  }

  private static List<String> groupsOf(SessionState state) {
    List<String> groups = new ArrayList<>(state.groups.keySet());
    groups.add(SessionState.EVERYONE);
    return groups;
  }
}
